package terminal

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestColour(t *testing.T) {
	t.Setenv("WT_SESSION", "")
	for _, tc := range []struct {
		css         string
		exact, cube Style
	}{
		{"", Plain, Plain},
		{"red", "38;2;255;0;0", "38;5;196"},
		{" Teal ", "38;2;0;128;128", "38;5;30"},
		{"#fff", "38;2;255;255;255", "38;5;231"},
		{"#5F87AF", "38;2;95;135;175", "38;5;67"},
		{"rgb(1, 2, 3)", "38;2;1;2;3", "38;5;16"},
		{"rgba(0,0,255,0.5)", "38;2;0;0;255", "38;5;21"},
		{"rgb(300, -5, 0)", "38;2;255;0;0", "38;5;196"},
	} {
		for depth, want := range map[string]Style{"truecolor": tc.exact, "": tc.cube} {
			t.Setenv("COLORTERM", depth)
			got, err := Colour(tc.css)
			require.NoError(t, err)
			assert.Equal(t, want, got, tc.css)
		}
	}
	_, err := Colour("plaid\x1b")
	require.EqualError(t, err, `"plaid\x1b" is not a colour`)
}

func TestCubeStepIsTheNearest(t *testing.T) {
	steps := []int{0, 95, 135, 175, 215, 255}
	for level := range 256 {
		distance := func(step int) int { return max(step-level, level-step) }
		for _, other := range steps {
			require.LessOrEqual(t, distance(steps[cubeStep(uint8(level))]), distance(other), "level %d", level)
		}
	}
}

// A package chooses the colour, so none may crash gce or break out of its sequence.
func FuzzColour(f *testing.F) {
	for _, seed := range []string{"red", "#12345678", "#é1", "rgb(", "rgb(nan,inf,1e99)", "hsl(1turn 5% 5%)", "oklch(1 1 1)", "0m\x1b[2J", ")("} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, css string) {
		style, err := Colour(css)
		if err != nil || css == "" {
			assert.Equal(t, Plain, style)
		} else {
			assert.Regexp(t, `^38;(5|2;\d{1,3};\d{1,3});\d{1,3}$`, string(style))
		}
	})
}
