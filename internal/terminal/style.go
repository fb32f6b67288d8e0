package terminal

import (
	"fmt"
	"os"

	"github.com/mazznoer/csscolorparser"
)

// Style is how text looks where there is colour: the parameters of an SGR sequence.
type Style string

// The styles of gce's own text.
const (
	Plain  Style = ""
	Bold   Style = "1"
	Faint  Style = "2"
	Red    Style = "1;31"
	Green  Style = "32"
	Yellow Style = "33"
	Cyan   Style = "36"
)

func (s *Stream) paint(style Style, text string) string {
	if style == Plain || !s.features().coloured {
		return text
	}
	return "\x1b[" + string(style) + "m" + text + "\x1b[0m"
}

// Colour returns the style for a CSS colour: a name, hex, rgb() or rgba().
// A terminal has no transparency, so alpha is ignored.
func Colour(css string) (Style, error) {
	if css == "" {
		return Plain, nil
	}
	colour, err := csscolorparser.Parse(css)
	if err != nil {
		return Plain, fmt.Errorf("%.60q is not a colour", css)
	}
	r, g, b, _ := colour.Clamp().RGBA255()
	if hasTrueColour() {
		return Style(fmt.Sprintf("38;2;%d;%d;%d", r, g, b)), nil
	}
	paletteIndex := 16 + 36*cubeStep(r) + 6*cubeStep(g) + cubeStep(b)
	return Style(fmt.Sprintf("38;5;%d", paletteIndex)), nil
}

func hasTrueColour() bool {
	depth := os.Getenv("COLORTERM")
	isWindowsTerminal := os.Getenv("WT_SESSION") != ""
	return depth == "truecolor" || depth == "24bit" || isWindowsTerminal
}

// cubeStep returns the nearest of the 256-colour cube's levels: 0, 95, 135, 175, 215 and 255.
func cubeStep(level uint8) int {
	if level < 48 {
		return 0
	}
	return max(1, (int(level)-35)/40)
}
