package infer

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
)

// FuzzHeaderfile checks that whatever a project says of itself gives a valid Headerfile or an error.
func FuzzHeaderfile(f *testing.F) {
	described := []string{"package.json", "pyproject.toml", "setup.py", "setup.cfg", "go.mod", "tool/cli.py"}
	f.Add(uint8(0), `{"name": "@acme/tool", "version": "1.0.0", "author": {"name": "a"}, "bin": {"t": "cli.js"}}`)
	f.Add(uint8(1), pyEntry+"dynamic = ['version']\ndependencies = ['a']\n[tool.poetry]\nauthors = ['a <b>']\n")
	f.Add(uint8(2), "V = '1.0'\nsetup(name='tool', version=V, entry_points={'console_scripts': ['t = tool.cli:main']})\n")
	f.Add(uint8(3), "[metadata]\nname = tool\n[options.entry_points]\nconsole_scripts =\n  t = tool.cli:main\n")
	f.Add(uint8(4), goModule)
	f.Add(uint8(5), pyScript+"import requests\nif __name__ == '__main__':\n  main()\n")
	f.Fuzz(func(t *testing.T, which uint8, text string) {
		content := files{"cli.js": nodeScript, "tool/__init__.py": "", "tool/cli.py": "def main(): pass\n", "main.go": goMain}
		content[described[int(which)%len(described)]] = text
		result, err := Headerfile(newSource(t, content))
		if err != nil {
			return
		}
		parsed, err := headerfile.Parse(result.Text)
		require.NoError(t, err, "%s", result.Text)
		require.Equal(t, result.Name, parsed.Name)
		require.NotEmpty(t, result.Commands)
	})
}
