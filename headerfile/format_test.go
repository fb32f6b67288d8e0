package headerfile_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xeipuuv/gojsonschema"

	"github.com/gce-pkg/gce/headerfile"
)

// format2 returns a file of one line with the required fields, and more.
func format2(fields string) string {
	return `{"format": 2, "name": "demo", "version": "1.0", "desc": "Does it", ` + fields + `}`
}

func runnable(fields string) string { return format2(`"cmd1": "tool", ` + fields) }

func folderWith(t *testing.T, text string, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, headerfile.FileName), []byte(text), 0o600))
	for _, name := range files {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(name), 0o600))
	}
	return dir
}

func TestFormat2Defaults(t *testing.T) {
	h := parse(t, format2(`"cmd1": "tool"`))
	assert.Empty(t, h.Problems)
	assert.Equal(t, 2, h.Format)
	assert.Equal(t, headerfile.ModeCallback, h.Mode)
	assert.Equal(t, []string{"android", "darwin", "linux", "win32"}, h.SupportedPlatforms)
	variant, err := h.Select(nil)
	require.NoError(t, err)
	assert.Equal(t, map[string]headerfile.CommandSpec{"demo": {Cmd: "{BIN}", Cmd1: "tool", Desc: "Does it"}}, variant.Commands)

	assert.Empty(t, parse(t, format2(`"app": {"image": "example.com/a:1"}`)).EntryPoints())
}

func TestModeIsTidied(t *testing.T) {
	h := parse(t, runnable(`"mode": "Command "`))
	assert.Equal(t, headerfile.ModeCommand, h.Mode)
	assert.Equal(t, []string{`1: mode: "Command " is read as "command"`}, lines(h.Problems))
}

func TestCommandsInheritFromTheVariantAndThePackage(t *testing.T) {
	h := parse(t, format2(`"mode": "command", "cmd": "sh", "args": ["-a"],
		"commands": {"one": {"cmd1": "1.sh"}, "two": {"cmd1": "2.py", "cmd": "python3", "args": [], "desc": "Second"}},
		"variants": [
			{"variant": {"kind": "own"}, "cmd1": "3.sh", "commands": {"three": {}}},
			{"variant": {"kind": "bash"}, "cmd": "bash"}
		]`))
	assert.Equal(t, headerfile.ModeCommand, h.Mode)
	assert.Len(t, h.EntryPoints(), 3)

	own, err := h.Select(map[string]string{"kind": "own"})
	require.NoError(t, err)
	assert.Equal(t, map[string]headerfile.CommandSpec{
		"three": {Cmd: "sh", Cmd1: "3.sh", Args: []string{"-a"}, Desc: "Does it"},
	}, own.Commands)

	bash, err := h.Select(map[string]string{"kind": "bash"})
	require.NoError(t, err)
	assert.Equal(t, map[string]headerfile.CommandSpec{
		"one": {Cmd: "bash", Cmd1: "1.sh", Args: []string{"-a"}, Desc: "Does it"},
		"two": {Cmd: "python3", Cmd1: "2.py", Args: []string{}, Desc: "Second"},
	}, bash.Commands)
	dir := folderWith(t, "", "2.py")
	command, err := bash.Named("two").Command(dir)
	require.NoError(t, err)
	assert.Equal(t, headerfile.Command{Interpreter: []string{"python3"}, Entry: filepath.Join(dir, "2.py")}, command)
}

func TestFormat2Errors(t *testing.T) {
	inVariant := func(fields string) string { return runnable(`"variants": [{"variant": {}, ` + fields + `}]`) }
	for _, c := range []struct{ text, want string }{
		{`{"format": 3, "name": 1, "name": 2}`, "format: this gce does not know format 3; update gce"},
		{`{"format": 2.5}`, "format: this gce does not know format 2.5; update gce"},
		{`{"format": 2, "name": "a", "version": "1", "cmd1": "a"}`, "desc: this field is missing"},
		{format2(`"args": []`), "cmd1: this field is missing"},
		{format2(`"cmd1": ""`), "cmd1: must not be empty"},
		{format2(`"commands": {"a": {"cmd1": "a"}, "b": {}}`), "commands.b.cmd1: this field is missing"},
		{format2(`"variants": [{"variant": {"a": "b"}, "cmd1": "a"}, {"variant": {}}]`), "variants[1].cmd1: this field is missing"},
		{runnable(`"Mode": "command"`), "Mode: unknown field"},
		{runnable(`"app": {"port": 1}`), "app.port: unknown field"},
		{runnable(`"commands": {"a": {"CMD1": "../a"}}`), "commands.a.CMD1: unknown field"},
		{inVariant(`"commands": {"a": {"x": 1}}`), "variants[0].commands.a.x: unknown field"},
		{runnable(`"mode": "cli"`), `mode: "cli" is not a mode`},
		{runnable(`"mode": "command", "app": {}`), `mode: an app cannot have the mode "command"`},
		{runnable(`"app": {}, "commands": {"a": {}, "b": {}}`),
			"commands: an app with several commands needs one that is named as the package"},
		{runnable(`"variants": [` + strings.Repeat(`{"variant": {}},`, 100) + `{"variant": {}}]`), "variants: has more than 100 entries"},
		{runnable(`"commands": {}`), "commands: must not be empty"},
		{format2(`"commands": {"a": "bin/a"}`), "commands.a: found text where an object belongs"},
		{runnable(`"commands": ["a"]`), "commands: found a list where an object belongs"},
		{runnable(`"commands": {"a": {"cmd1": "../a"}}`), `commands.a.cmd1: "../a" leads outside the package`},
		{runnable(`"commands": {"../a": {}}`), `commands.../a: "../a" is not a valid name`},
		{runnable(`"commands": {"Nul.sh": {}}`), `commands.Nul.sh: "Nul.sh" cannot name a command, since Windows allows no such file`},
		{runnable(`"commands": {"a.": {}}`), `commands.a.: "a." cannot name a command, since Windows allows no such file`},
		{runnable(`"commands": {"GCE.exe": {}}`), `commands.GCE.exe: "GCE.exe" cannot name a command, since it is one of gce's programs`},
		{strings.Replace(runnable(`"args": []`), "demo", "gce-launch", 1),
			`name: "gce-launch" cannot name a command, since it is one of gce's programs`},
		{inVariant(`"commands": {"a": {}, "A": {}}`), "variants[0].commands.a: is the same command as A"},
		{runnable(`"homepage": "example.com"`), `homepage: "example.com" is not an http or https address`},
		{runnable(`"permissions": {"net": true}`), "permissions.net: unknown field"},
		{runnable(`"permissions": {"network": "yes"}`), "permissions.network: found text where true or false belongs"},
		{runnable(`"permissions": {"read": ["data"]}`), `permissions.read: "data" is not a path that can be granted`},
		{runnable(`"permissions": {"write": ["~/../x"]}`), `permissions.write: "~/../x" is not a path that can be granted`},
		{runnable(`"permissions": {"env": ["A=b"]}`), `permissions.env: "A=b" is not the name of a variable`},
		{runnable(`"input": {}`), `input: must have "type": "object"`},
		{runnable(`"commands": {"a": {"input": {}}}`), `commands.a.input: must have "type": "object"`},
	} {
		problems := failure(t, c.text)
		assert.Equal(t, []string{"1: " + c.want}, lines(problems), c.text)
		assert.NotEmpty(t, problems.Hint(), c.text)
	}
}

func TestEmptyPermissionsAreNotAbsentOnes(t *testing.T) {
	assert.Nil(t, parse(t, runnable(`"args": []`)).Permissions)
	assert.Equal(t, &headerfile.Permissions{}, parse(t, runnable(`"permissions": {}`)).Permissions)

	h := parse(t, runnable(`"permissions": {"read": ["{CWD}", "/etc/hosts", "C:\\data"], "write": ["~/.kube"],
		"env": ["A_1"], "network": true, "sockets": false}`))
	assert.Empty(t, h.Problems)
	assert.Equal(t, &headerfile.Permissions{
		Read: []string{"{CWD}", "/etc/hosts", `C:\data`}, Write: []string{"~/.kube"}, Env: []string{"A_1"}, Network: true,
	}, h.Permissions)
}

func TestAQuotedFormatIsBlamedForTheFieldsThatFormat1Misses(t *testing.T) {
	_, err := headerfile.Parse([]byte(`{"format": "2", "name": "a", "version": "1.0.0", "desc": "A", "cmd1": "a"}`))
	require.EqualError(t, err, "Headerfile.json:1: format: must be a number, not text")
}

func TestFormat1IgnoresTheFieldsOfFormat2(t *testing.T) {
	const fields = `"mode": "command", "commands": {"gce": 1}, "license": "MIT", "permissions": {}, "setup": 1,
		"variants": [{"variant": {}, "commands": {"x": {}}}]`
	for _, format := range []string{``, `"format": 1, `, `"format": "2", `, `"format": "text", `} {
		h := parse(t, with(format+fields))
		assert.Equal(t, 1, h.Format)
		assert.Equal(t, headerfile.ModeCallback, h.Mode)
		assert.Empty(t, h.License)
		assert.Nil(t, h.Permissions)
		variant, err := h.Select(nil)
		require.NoError(t, err)
		assert.Len(t, variant.Commands, 1)
		assert.Contains(t, variant.Commands, "demo")

		var withoutEffect []string
		for _, p := range h.Problems {
			assert.Contains(t, p.Hint, `"format": 2`)
			if p.Message == "has no effect in format 1" {
				withoutEffect = append(withoutEffect, p.Field)
			}
		}
		assert.Equal(t, []string{"commands", "license", "mode", "permissions", "setup", "variants[0].commands"}, withoutEffect)
	}
}

func TestLoadNeedsTheEntryPointOfEachCommand(t *testing.T) {
	text := format2(`"cmd1": "unused", "commands": {"a": {"cmd1": "first"}, "b": {"cmd1": "second"}}`)
	_, _, err := headerfile.Load(folderWith(t, text, "first"))
	require.ErrorContains(t, err, `commands.b.cmd1: "second" does not exist in the package`)
	_, _, err = headerfile.Load(folderWith(t, text, "first", "second"))
	require.NoError(t, err)
}

func TestDefaultManual(t *testing.T) {
	manual := func(files ...string) (string, error) {
		h, dir, err := headerfile.Load(folderWith(t, runnable(`"args": []`), append(files, "tool")...))
		require.NoError(t, err)
		text, err := h.Manual(dir)
		return strings.TrimSpace(text), err
	}
	for want, files := range map[string][]string{"Manfile": {"README.md", "Manfile"}, "readme.md": {"README.txt", "readme.md"}} {
		text, err := manual(files...)
		require.NoError(t, err)
		assert.Equal(t, want, text)
	}
	_, err := manual()
	require.ErrorIs(t, err, headerfile.ErrNoManual)
}

func TestSchemaServesBothFormats(t *testing.T) {
	schema, err := gojsonschema.NewSchema(gojsonschema.NewStringLoader(headerfile.Schema()))
	require.NoError(t, err)
	for text, want := range map[string]bool{
		clean:                             true,
		runnable(`"mode": "command"`):     true,
		runnable(`"commands": {"a": {}}`): true,
		runnable(`"mode": "cli"`):         false,
		with(`"mode": "command"`):         false,
		with(`"format": 3`):               false,
		edited(`"repo": "",`, ""):         false,
	} {
		result, err := schema.Validate(gojsonschema.NewStringLoader(text))
		require.NoError(t, err)
		assert.Equal(t, want, result.Valid(), text)
	}
}
