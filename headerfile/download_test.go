package headerfile_test

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
)

const hash = "0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef"

func downloadOf(files string) string {
	return `"downloads": [{"url": "https://example.com/a.zip", "sha256": "` + hash + `", "files": [` + files + `]}]`
}

// releaseOfOthers has the shapes that plugin indexes use: one archive for several systems,
// others by architecture, a renamed .exe, an entry point in a subfolder and a name with an underscore.
var releaseOfOthers = format2(`"mode": "command", "cmd1": "libexec/pod_list.sh", "commands": {"kubectl-pod_list": {}},
	` + downloadOf(`{"from": "/pods-*/libexec", "to": "."}, {"from": "./LICENSE"}`) + `,
	"variants": [
		{"variant": {"platform": "win32", "arch": "386"}, "cmd1": "pods.exe",
			` + downloadOf(`{"from": "pods-386.exe", "to": "pods.exe"}`) + `},
		{"variant": {"platform": "linux", "arch": "ppc64le"}, "cmd1": "./pods", ` + downloadOf(`{"from": "*"}`) + `},
		{"variant": {"platform": "linux", "arch": "arm"}, "cmd1": "pods",
			"downloads": [{"url": "http://example.com/pods?arm", "sha256": "` + strings.ToUpper(hash) + `"}]},
		{"variant": {}}
	]`)

func TestAHeaderfileAlonePackagesARelease(t *testing.T) {
	h, dir, err := headerfile.Load(folderWith(t, releaseOfOthers))
	require.NoError(t, err)
	assert.Empty(t, h.Problems)

	entries := h.EntryPoints()
	require.Len(t, entries, 4)
	assert.Equal(t, []headerfile.Download{{URL: "http://example.com/pods?arm", SHA256: hash}}, entries[2].Downloads)
	assert.Equal(t, h.Downloads, entries[3].Downloads)
	command, err := entries[3].Command(dir)
	require.NoError(t, err)
	assert.Equal(t, filepath.Join(dir, "libexec", "pod_list.sh"), command.Entry)
}

func TestFileRulesAreReadCleanly(t *testing.T) {
	for from, want := range map[string]string{"/*/a/*": "*/a/*", "./a": "a", `a\b/`: "a/b", "/": ".", ".": "."} {
		assert.Equal(t, want, headerfile.FileRule{From: from}.Pattern())
	}
	for to, want := range map[string][]any{
		"": {".", true}, ".": {".", true}, "./bin/": {"bin", true}, `bin\`: {"bin", true}, "{PATH}/bin/a": {"bin/a", false},
	} {
		name, isFolder := headerfile.FileRule{To: to}.Target()
		assert.Equal(t, want, []any{name, isFolder}, to)
	}
}

func TestAVariantReplacesDownloadsAndSetup(t *testing.T) {
	h := parse(t, runnable(downloadOf(`{"from": "a"}`)+`, "setup": "go", "variants": [
		{"variant": {"kind": "none"}, "downloads": [], "setup": []},
		{"variant": {"kind": "make"}, "setup": [["make", "a b"], ["strip", "tool"]]},
		{"variant": {}}]`))
	selected := func(kind string) headerfile.Variant {
		v, err := h.Select(map[string]string{"kind": kind})
		require.NoError(t, err)
		return v
	}
	assert.False(t, selected("none").MakesFiles())
	assert.Nil(t, selected("none").Setup)
	assert.Equal(t, h.Downloads, selected("make").Downloads)
	assert.Equal(t, `make "a b"; strip tool`, selected("make").Setup.String())
	assert.True(t, selected("other").Setup.Equal(&headerfile.Setup{Tool: headerfile.SetupGo}))
	assert.False(t, selected("other").Setup.Equal(selected("make").Setup))
	assert.False(t, selected("other").Setup.Equal(nil))

	for kind, want := range map[string]string{"other": `"go"`, "make": `[["make","a b"],["strip","tool"]]`} {
		data, err := json.Marshal(selected(kind).Setup)
		require.NoError(t, err)
		assert.JSONEq(t, want, string(data))
	}
}

func TestLoadAllowsOnlyAnEntryPointThatMayBeMade(t *testing.T) {
	for fields, isValid := range map[string]bool{
		`"setup": "python", "cmd1": ".venv/bin/tool"`:                                true,
		`"setup": "node", "cmd1": "node_modules/.bin/tool"`:                          true,
		`"setup": "go", "cmd1": "bin/tool"`:                                          true,
		`"setup": [["make"]], "cmd1": "tool"`:                                        true,
		`"cmd1": "bin/a", ` + downloadOf(`{"from": "a", "to": "bin/"}`):              true,
		`"cmd1": "a", ` + downloadOf(`{"from": "a", "to": "bin/"}`):                  false,
		`"setup": "python", "cmd1": "main.py"`:                                       false,
		`"setup": "go", "cmd1": "bin/a", "variants": [{"variant": {}, "setup": []}]`: false,
	} {
		_, _, err := headerfile.Load(folderWith(t, format2(fields)))
		if isValid {
			require.NoError(t, err, fields)
			continue
		}
		require.ErrorContains(t, err, "does not exist in the package", fields)
	}
}

func TestMistakesInDownloadsAndSetup(t *testing.T) {
	withURL := func(url string) string { return `"downloads": [{"url": "` + url + `", "sha256": "` + hash + `"}]` }
	withHash := func(text string) string { return strings.Replace(withURL("https://example.com/a"), hash, text, 1) }
	for _, c := range []struct{ fields, message, hint string }{
		{`"downloads": [{"url": "https://example.com/a"}]`, "downloads[0].sha256: this field is missing", "add it"},
		{`"downloads": ["https://example.com/a"]`, "found text where an object belongs", `"url"`},
		{downloadOf(`{"from": "a", "too": "b"}`), "downloads[0].files[0].too: unknown field", `did you mean "to"?`},
		{withHash("sha256:" + hash), "is not a SHA-256 hash", `leave out "sha256:"`},
		{withHash(hash + "  a.zip"), "is not a SHA-256 hash", "leave out what follows"},
		{withHash(hash[1:]), "it has 63 characters", "sha256sum"},
		{withURL("file:///a"), "is not an http or https address", "https://"},
		{withURL("https://me:secret@example.com/a"), "holds a password", "netrc"},
		{withURL(" https://me:secret@example.com/a"), "is not an http or https address", "https://"},
		{downloadOf(``), "files: must not be empty", `"from"`},
		{downloadOf(`{"from": "a/[b"}`), "is not a valid glob", "[a-z]"},
		{downloadOf(`{"from": "../a"}`), "leads outside the download", ".."},
		{downloadOf(`{"from": "a", "to": "b/../../c"}`), "leads outside the package", "bin/"},
		{downloadOf(`{"from": "a", "to": "/bin/"}`), "is an absolute path", "bin/"},
		{downloadOf(`{"from": "a", "to": "./headerfile.JSON"}`), "cannot replace Headerfile.json", "another name"},
		{downloadOf(`{"from": "*/Headerfile.json"}`), "cannot replace Headerfile.json", "another name"},
		{`"setup": "pyhton"`, `setup: "pyhton" is not a set-up`, `did you mean "python"?`},
		{`"setup": "npm"`, "is not a set-up", `did you mean "node"?`},
		{`"setup": "make all"`, "is not a set-up", `[["make","all"]]`},
		{`"setup": ["make 'a b'"]`, "where a command belongs", `[["make","a b"]]`},
		{`"setup": [["make all"]]`, "is not the name of one program", `[["make","all"]]`},
		{`"setup": [[]]`, "a command must not be empty", "make"},
		{`"setup": [[""]]`, "names no program", "make"},
		{`"setup": [["make", 4]]`, "found a number", "make"},
		{`"setup": {"tool": "go"}`, "found an object", `"go"`},
	} {
		for _, fields := range []string{c.fields, `"variants": [{"variant": {}, ` + c.fields + `}]`} {
			problems := failure(t, runnable(fields))
			require.Len(t, problems, 1, fields)
			assert.Contains(t, problems.Error(), c.message)
			assert.Contains(t, problems.Hint(), c.hint, fields)
			assert.NotContains(t, problems.Error(), "secret")
		}
	}
}

func TestDoubtsAboutDownloadsAndSetup(t *testing.T) {
	for fields, want := range map[string]string{
		`"commands": {"a": {"cmd1": ".venv/bin/python"}}`: "is a link that leads outside",
		`"setup": "Python"`:                             `"Python" is read as "python"`,
		`"setup": [["make", "&&", "strip"]]`:            "gce runs no shell",
		`"setup": [["./configure --small"]]`:            "is taken for the name of one program",
		downloadOf(`{"from": "**/tool"}`):               "within one folder only",
		`"variants": [{"variant": {"arch": "x86_64"}}]`: `"x86_64" matches no machine`,
		`"variants": [{"variant": {"os": "linux"}}]`:    "will ask the user",
	} {
		problems := parse(t, runnable(fields)).Problems
		require.Len(t, problems, 1, fields)
		assert.Contains(t, problems[0].Message, want)
	}
}

func TestFormat1NeitherDownloadsNorSetsUp(t *testing.T) {
	fields := downloadOf(`{"from": "a"}`) + `, "setup": "go"`
	h := parse(t, with(fields+`, "variants": [{"variant": {}, `+fields+`}]`))
	require.Len(t, h.Problems, 4)
	for _, p := range h.Problems {
		assert.Equal(t, `add "format": 2 to turn it on`, p.Hint)
	}
	variant, err := h.Select(nil)
	require.NoError(t, err)
	assert.False(t, variant.MakesFiles())
}
