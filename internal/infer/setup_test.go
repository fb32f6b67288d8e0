package infer

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/headerfile"
)

func TestProjectsGetTheSetupThatTheyNeed(t *testing.T) {
	t.Parallel()
	installed := commands{"tool": {Cmd1: ".venv/bin/tool"}}
	both := commands{"tool": {Cmd1: ".venv/bin/tool"}, "b": {Cmd1: ".venv/bin/b"}}
	built := commands{"tool": {Cmd1: "bin/tool"}}
	for tool, tests := range map[headerfile.SetupTool]map[string]struct {
		files files
		want  commands
	}{
		headerfile.SetupGo: {
			"top":         {files{"go.mod": goModule, "main.go": goMain, "tool.sh": shell + "go run ."}, built},
			"not built":   {files{"go.mod": goModule, "main.go": goMain, "cmd/a/a_test.go": goMain, "cmd/b/b.go": "//go:build ignore\n\n" + goMain, "cmd/c/go.mod": "", "cmd/c/c.go": goMain}, built},
			"cmd":         {files{"go.mod": goModule, "cmd/tool/main.go": goMain, "bin/helper": shell}, built},
			"built once":  {files{"go.mod": goModule, "main.go": goMain, "bin/tool": "\x7fELF"}, built},
			"npm wrapper": {files{"go.mod": goModule, "main.go": goMain, "package.json": `{"bin": "dist/a.js"}`}, built},
		},
		headerfile.SetupNode: {
			"dependency": {
				files{"package.json": `{"bin": "a.js", "dependencies": {"chalk": "5"}}`, "a.js": nodeScript},
				commands{"tool": {Cmd: "node", Cmd1: "a.js"}},
			},
		},
		headerfile.SetupPython: {
			"dependency":       {files{"pyproject.toml": pyEntry + "dependencies = ['click']", "tool/cli.py": ""}, installed},
			"module elsewhere": {files{"pyproject.toml": pyEntry, "lib/tool/cli.py": ""}, installed},
			"own metadata":     {files{"pyproject.toml": pyEntry, "tool/cli.py": "import importlib.metadata as m\nm.version('a')"}, installed},
			"poetry":           {files{"pyproject.toml": "[tool.poetry]\nscripts.tool = 'a:b'\ndependencies.rich = '*'", "a.py": ""}, installed},
			"script that mentions node": {
				files{"requirements.txt": "-r base.txt", "package.json": needsChalk, "tool.py": pyScript + "node = 1"},
				commands{"tool": {Cmd: "python", Cmd1: "tool.py"}},
			},
			"setup.cfg": {
				files{"setup.cfg": "[options]\nscripts = bin/b\n[options.entry_points]\nconsole_scripts =\n  tool = a:b\npytest11 =\n  c = d"},
				both,
			},
			"setup.py": {
				files{"setup.py": `setup(entry_points={"console_scripts": [  # ["no = a:b"]
					"tool=a:b", 'b = a:c [extra]',], "pytest11": ["c = d:e"]})`},
				both,
			},
			"setup.py, variable": {files{"setup.py": "all = ['tool = a:b']\nsetup(entry_points=dict(console_scripts=all))"}, installed},
			"setup.py, sections": {files{"setup.py": "setup(entry_points='''\n [console_scripts]\n tool=a:b\n b=a:c\n [x]\n y=z''')"}, both},
			"setup.py, scripts":  {files{"setup.py": "setup(install_requires=['a'], scripts=['bin/tool'])", "bin/tool": pyScript}, installed},
		},
	} {
		for name, test := range tests {
			doc := inferDocument(t, newSource(t, test.files))
			assert.Equal(t, tool, doc.Setup, name)
			assert.Equal(t, test.want, doc.Commands, name)
		}
	}
}

func TestMetadataComesFromSetuptools(t *testing.T) {
	t.Parallel()
	doc := inferDocument(t, newSource(t, files{
		"setup.cfg": "[metadata]\nname = fine\nversion = attr: fine.VERSION\n",
		"setup.py":  `setup(version="1.2", long_description="Long", description='Does things', author="A" + b)`,
		"tool":      shell,
	}))
	assert.Equal(t, []string{"fine", "1.2.0", "Does things", ""}, []string{doc.Name, doc.Version, doc.Desc, doc.Author})

	dynamic := newSource(t, files{"setup.py": "", "tool.py": pyScript + "NUMBER = '2.1'\n__version__: str = NUMBER\n"})
	assert.Equal(t, "2.1.0", inferDocument(t, dynamic).Version)
}
