package publish_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/manager/publish"
)

func missingSetups(t *testing.T, dir string) (messages string) {
	t.Helper()
	h, dir, err := headerfile.Load(dir)
	require.NoError(t, err)
	for _, warning := range publish.MissingSetups(t.Context(), h, dir) {
		assert.True(t, warning.Warning)
		assert.Contains(t, warning.Hint, `"setup"`)
		messages += warning.Message
	}
	return messages
}

func TestLibrariesThatNothingInstalls(t *testing.T) {
	t.Parallel()
	const (
		node    = `{"dependencies": {"pad": "1"}, "devDependencies": {"lint": "1"}}`
		pip     = "# pinned\r\n--no-index\r\nrich[all]>=1\r\n-r more.txt\r\n"
		missing = "nothing installs the libraries in "
	)
	for _, c := range []struct{ file, content, fields, want string }{
		{"package.json", node, `"cmd": "node"`, missing + "package.json: pad"},
		{"package.json", node, `"setup": "python"`, missing + "package.json: pad"},
		{"package.json", node, `"setup": "node", "variants": [{"variant": {}, "setup": []}]`, missing + "package.json: pad"},
		{"package.json", node, `"setup": "node"`, ""},
		{"package.json", node, `"setup": [["make"]]`, ""},
		{"package.json", node, `"setup": "go", "commands": {"a": {"cmd1": "bin/a"}}`, ""},
		{"package.json", `{"devDependencies": {"lint": "1"}}`, `"cmd": "node"`, ""},
		{"requirements.txt", pip, `"cmd": "python3"`, missing + "requirements.txt: rich and -r more.txt"},
		{"requirements.txt", "--no-index\n./wheels/a.whl", `"cmd": "python3"`, missing + "requirements.txt: ./wheels/a.whl"},
		{"requirements.txt", pip, `"setup": "python"`, ""},
		{"requirements.txt", pip, `"cmd": "uv run"`, ""},
		{"requirements.txt", "rich==1", `"requirements": ["Python with Rich"]`, ""},
		{"pyproject.toml", "[project]\ndependencies = ['rich>1']", `"cmd": "python3"`, missing + "pyproject.toml: rich"},
		{"pyproject.toml", "[tool.poetry.dependencies]\npython = '3'\nrich = '1'", `"args": []`, missing + "pyproject.toml: rich"},
		{"go.mod", "module a", `"cmd": "go run"`, "nothing builds the module of go.mod, so it is compiled when it runs"},
		{"go.mod", "module a", `"cmd": "sh"`, ""},
	} {
		dir := t.TempDir()
		header := `{"format": 2, "name": "a", "version": "1", "desc": "A", "cmd1": "main", ` + c.fields + `}`
		for name, content := range map[string]string{headerfile.FileName: header, "main": "", c.file: c.content} {
			require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
		}
		assert.Equal(t, c.want, missingSetups(t, dir), "%s with %s", c.file, c.fields)
	}
}

func TestOnlyCommittedNodeModulesCount(t *testing.T) {
	t.Parallel()
	a := newAuthor(t)
	a.push("package.json", `{"dependencies": {"@acme/pad": "1"}}`)
	a.write("node_modules/@acme/pad/package.json", "{}")
	assert.Contains(t, missingSetups(t, a.dir), "@acme/pad")
	a.push("node_modules/@acme/pad/package.json", "{}")
	assert.Empty(t, missingSetups(t, a.dir))
}
