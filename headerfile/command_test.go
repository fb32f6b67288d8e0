package headerfile_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
)

func TestCmdIsSplitIntoWords(t *testing.T) {
	dir := newPackage(t, clean)
	tool := filepath.Join(dir, "bin", "tool")
	for cmd, want := range map[string][]string{
		"{BIN}":                      nil,
		" <BIN> ":                    nil,
		"python3  -u":                {"python3", "-u"},
		`node "a b" 'c;d' $HOME ~ *`: {"node", "a b", "c;d", "$HOME", "~", "*"},
		`java -cp "C:\new (x86)\"`:   {"java", "-cp", `C:\new (x86)\`},
		"{PATH}/bin/tool -x":         {tool, "-x"},
		`<PATH>\bin\tool`:            {tool},
		"./bin/tool ./a":             {tool, "./a"},
		"go -C {PATH} run":           {"go", "-C", dir, "run"},
	} {
		command, err := headerfile.Variant{Cmd: cmd, Cmd1: "main.sh"}.Command(dir)
		require.NoError(t, err, cmd)
		assert.Equal(t, want, command.Interpreter, cmd)
	}
}

func TestCmdGetsNoShell(t *testing.T) {
	for want, cmds := range map[string][]string{
		"shell operators (; & | < >) need a shell, which gce does not run": {"a; b", "a && b", "a | b", "a > b", "a 2>b", "a <b", "a &"},
		"command substitution needs a shell, which gce does not run":       {"a `b`", "a $(b)"},
		"has an unclosed quote, or a parenthesis outside quotes":           {`a "b`, "a 'b", "a (b)"},
		"{BIN} must stand alone": {"{BIN} -x"},
		"names no command":       {"", `""`},
		"holds a NUL character":  {"a\x00"},
	} {
		for _, cmd := range cmds {
			_, err := headerfile.Variant{Cmd: cmd}.Command(t.TempDir())
			require.EqualError(t, err, "cmd: "+want, cmd)
		}
	}
}

func TestEveryFormOfAPathNamesTheSameFile(t *testing.T) {
	dir := newPackage(t, clean)
	want := filepath.Join(dir, "main.sh")
	for _, mark := range []string{"{PATH}", "<PATH>"} {
		for _, rest := range []string{"main.sh", "/main.sh", "./main.sh", `\main.sh`, `.\main.sh`} {
			command, err := headerfile.Variant{Cmd: "sh", Cmd1: mark + rest, Args: []string{"--file=" + mark + rest}}.Command(dir)
			require.NoError(t, err)
			assert.Equal(t, headerfile.Command{Interpreter: []string{"sh"}, Entry: want, Args: []string{"--file=" + want}}, command)
		}
	}
}

func TestArgvKeepsTheUsersArguments(t *testing.T) {
	dir := newPackage(t, clean)
	command, err := headerfile.Variant{Cmd: "{BIN}", Cmd1: `.\main.sh`, Args: []string{"{PATH}", `a\b`}}.Command(dir)
	require.NoError(t, err)
	user := []string{"a b", "", "x;y", `C:\tmp\new`, "--help", "{PATH}"}
	want := append([]string{filepath.Join(dir, "main.sh"), "80", "op", dir, `a\b`}, user...)
	assert.Equal(t, want, command.Argv("80", "op", user))
}
