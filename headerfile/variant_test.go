package headerfile_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

func TestSelect(t *testing.T) {
	h := parse(t, edited(`"args": []`, `"args": ["-v"], "dependencies": {"Core": "^1", "log": "*"},
		"variantDescriptions": {"theme": {"dark": "Light on black"}},
		"variants": [
			{"variant": {"arch": "abacus", "beads": "ten"}},
			{"variant": {"theme": "dark"}, "args": [], "dependencies": {"core": "^2"}},
			{"variant": {"theme": "dark"}, "cmd": "never"},
			{"variant": {"platform": "`+headerfile.Platform()+`"}, "cmd": "bash"}
		]`))

	_, err := h.Select(nil)
	assert.Equal(t, &headerfile.Question{
		Package: "demo", Label: "theme", Choices: []string{"dark", "default"}, Descriptions: map[string]string{"dark": "Light on black"},
	}, err)

	dark, err := h.Select(map[string]string{"theme": "dark", "arch": "abacus"})
	require.NoError(t, err)
	assert.Equal(t, headerfile.Variant{
		Labels: map[string]string{"theme": "dark"}, Cmd: "sh", Cmd1: "{PATH}/main.sh", Args: []string{},
		Dependencies: map[string]string{"core": "^2", "log": "*"},
		Commands:     map[string]headerfile.CommandSpec{"demo": {Cmd: "sh", Cmd1: "{PATH}/main.sh", Args: []string{}, Desc: "Costs 5 €"}},
	}, dark, "the first match wins, and no answer overrules the machine")

	fallback, err := h.Select(map[string]string{"theme": "default"})
	require.NoError(t, err)
	assert.Equal(t, "bash", fallback.Cmd)
	assert.Equal(t, []string{"-v"}, fallback.Args)
}

func TestSelectWithoutAMatch(t *testing.T) {
	h := parse(t, with(`"variants": [{"variant": {"theme": "dark"}}, {"variant": {"theme": "light"}}]`))
	_, err := h.Select(map[string]string{"theme": "pink", "size": "big"})
	require.ErrorIs(t, err, headerfile.ErrUnsupported)
	require.EqualError(t, err, "demo 1.0 has no variant for theme=pink")
	assert.Equal(t, "it offers theme=dark; theme=light", fault.Hint(err))
}

func TestCheckPlatform(t *testing.T) {
	for _, platform := range []string{"android", "darwin", "linux", "win32"} {
		err := parse(t, edited("linux", platform)).CheckPlatform()
		if platform == headerfile.Platform() {
			require.NoError(t, err)
		} else {
			require.EqualError(t, err, "demo 1.0 runs on "+platform+", and this is "+headerfile.Platform())
		}
	}
}
