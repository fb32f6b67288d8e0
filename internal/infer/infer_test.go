package infer

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

type files = map[string]string

const (
	shell      = "#!/bin/sh\necho hello\n"
	nodeScript = "#!/usr/bin/env node\n"
	pyScript   = "#!/usr/bin/env python3\n"
	pyEntry    = "[project]\nname = 'tool'\nscripts.tool = 'tool.cli:main'\n"
	goModule   = "module example.com/acme/tool/v2\n"
	needsChalk = `{"dependencies": {"chalk": "5"}}`
	goMain     = "package main\n"
)

// newSource writes the files, none of them executable, as the repository acme/tool.
func newSource(t *testing.T, content files) Source {
	t.Helper()
	dir := t.TempDir()
	for name, text := range content {
		file := filepath.Join(dir, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(file), 0o755))
		require.NoError(t, os.WriteFile(file, []byte(text), 0o644))
	}
	repo, err := gitrepo.ParseAddress("https://me:secret@example.com/acme/tool.git")
	require.NoError(t, err)
	return Source{Dir: dir, Repo: repo}
}

func inferDocument(t *testing.T, source Source) document {
	t.Helper()
	result, err := Headerfile(source)
	require.NoError(t, err)
	var doc document
	require.NoError(t, json.Unmarshal(result.Text, &doc))
	return doc
}

func TestCommandsAreFound(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		files files
		want  commands
	}{
		"namesake":       {files{"tool": shell, "tool.sh": shell, "bin/dev": shell}, commands{"tool": {Cmd1: "tool"}}},
		"extension":      {files{"tool.sh": shell, "install.sh": shell}, commands{"tool": {Cmd1: "tool.sh"}}},
		"plugin":         {files{"git-tool": shell}, commands{"git-tool": {Cmd1: "git-tool"}}},
		"python, no #!":  {files{"tool.py": "if __name__ == '__main__':\n"}, commands{"tool": {Cmd: "python3", Cmd1: "tool.py"}}},
		"bin":            {files{"bin/a": shell, "bin/b.sh": shell, "bin/README": "text"}, commands{"a": {Cmd1: "bin/a"}, "b": {Cmd1: "bin/b.sh"}}},
		"beside go":      {files{"tool": shell, "go.mod": goModule, "main.go": goMain}, commands{"tool": {Cmd1: "tool"}}},
		"beside tooling": {files{"tool": shell, "requirements.txt": "mkdocs"}, commands{"tool": {Cmd1: "tool"}}},
		"setup.py, no dependency": {
			files{"setup.py": "setup(scripts=['exe/a'], install_requires=[])", "exe/a": shell},
			commands{"a": {Cmd1: "exe/a"}},
		},
		"npm bin as text": {
			files{"package.json": `{"name": "@acme/t", "bin": "./cli.js", "devDependencies": {"tap": "1"}}`, "cli.js": ""},
			commands{"t": {Cmd: "node", Cmd1: "cli.js"}},
		},
		"npm bin as object": {
			files{"package.json": `{"bin": {"a": "a.js", "b": "b.sh"}}`, "a.js": nodeScript, "b.sh": shell, "tool": shell},
			commands{"a": {Cmd: "node", Cmd1: "a.js"}, "b": {Cmd1: "b.sh"}},
		},
		"npm directories": {
			files{"package.json": `{"directories": {"bin": "./exe"}}`, "exe/a": nodeScript},
			commands{"a": {Cmd: "node", Cmd1: "exe/a"}},
		},
	} {
		doc := inferDocument(t, newSource(t, test.files))
		assert.Equal(t, test.want, doc.Commands, name)
		assert.Empty(t, doc.Setup, name)
	}
}

func TestRefusalsNameWhatWasFound(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		files files
		kind  error
		want  string
	}{
		{files{"README": "text", "tool.sh": "f() { :; }", "tool.rs": "#![no_std]"}, ErrNoCommand, "no script with a #! line"},
		{files{"a.sh": shell, "b.sh": shell}, ErrNoCommand, "is named tool, and none is in bin/; it has a.sh and b.sh"},
		{files{"tools/a/run": shell}, ErrNoCommand, "it has tools/a/run"},
		{files{"a/Headerfile.json": "", "bin/release": shell}, ErrAmbiguous, "it has a/Headerfile.json"},
		{files{"tool.sh": shell, "tool.py": pyScript}, ErrAmbiguous, "tool.py and tool.sh"},
		{files{"bin/a.sh": shell, "bin/a.py": pyScript}, ErrAmbiguous, "bin/a.py and bin/a.sh"},
		{files{"bin/a": "\x7fELF", "bin/b": "\xcf\xfa\xed\xfe"}, ErrAmbiguous, "different systems"},
		{files{"go.mod": goModule, "tool": shell + "go run ."}, ErrNeedsSetup, "Go module"},
		{files{"go.mod": goModule, "lib.go": "package tool", "bin/helper": shell}, ErrNeedsSetup, "no main package"},
		{files{"Pipfile": "[packages]\nrich = '*'", "tool": pyScript}, ErrNeedsSetup, "only Pipfile"},
		{files{"setup.py": "setup(entry_points={'console_scripts': ['a%d = a:b' % 3]})"}, ErrNeedsSetup, "computes its console_scripts"},
		{files{"package.json": needsChalk, "requirements.txt": "rich", "bin/a": nodeScript, "bin/b": pyScript}, ErrNeedsSetup, "both node and python"},
		{files{"Cargo.toml": ""}, ErrNeedsSetup, "Rust"},
		{files{"Gemfile": "", "bin/tool": "#!/usr/bin/env ruby\n"}, ErrNeedsSetup, "Gemfile"},
		{files{"package.json": `{"bin": "dist/cli.js"}`}, ErrNeedsSetup, "dist/cli.js, which is not among its files and must be built"},
		{files{"package.json": `{"bin": "a", "files": ["dist"], "scripts": {"build": "tsc"}}`, "a": nodeScript}, ErrNeedsSetup, "names dist"},
		{files{"package.json": `{"bin": "a", "scripts": {"postinstall": "x"}}`, "a": nodeScript}, ErrNeedsSetup, "postinstall"},
		{files{"tool": pyScript + "# /// script\n# dependencies = [\n#   'rich',\n"}, ErrNeedsSetup, "in its header"},
	} {
		_, err := Headerfile(newSource(t, test.files))
		require.ErrorIs(t, err, test.kind, test.want)
		require.ErrorContains(t, err, test.want)
		assert.NotEmpty(t, fault.Hint(err), test.want)
	}
}

func TestBadProjectFilesAreRefused(t *testing.T) {
	t.Parallel()
	for want, content := range map[string]files{
		"package.json cannot be read":   {"package.json": "{", "tool": shell},
		"pyproject.toml cannot be read": {"pyproject.toml": "[", "tool": shell},
		"not MODULE:FUNCTION":           {"pyproject.toml": "[project.scripts]\ntool = 'tool:main(1)'", "tool.py": ""},
		"not among its files":           {"package.json": `{"bin": "../outside"}`},
		"makes no valid Headerfile":     {"bin/two words": shell},
	} {
		_, err := Headerfile(newSource(t, content))
		assert.ErrorContains(t, err, want)
	}
}

func TestMetadataComesFromTheProject(t *testing.T) {
	t.Parallel()
	declared := document{
		Format: 2, Name: "fine", Version: "1.2.0-rc1", Desc: "Does things", Author: "Ada", License: "MIT",
		Homepage: "https://example.com/fine", Repo: "https://example.com/acme/tool.git",
		Mode: headerfile.ModeCommand, Commands: commands{"tool": {Cmd1: "tool"}},
	}
	for name, text := range (files{
		"package.json": `{"name": "@acme/fine", "version": "1.2.0-rc1", "description": "Does\nthings", "author": {"name": "Ada"},
			"license": "MIT", "homepage": "https://example.com/fine"}`,
		"pyproject.toml": "[project]\nname = 'fine'\nversion = '1.2rc1'\ndescription = 'Does things'\nauthors = [{name = 'Ada'}]\n" +
			"license = {text = 'MIT'}\nurls.Homepage = 'https://example.com/fine'",
	}) {
		source := newSource(t, files{name: text, "tool": shell})
		source.Ref = "v9.0.0"
		assert.Equal(t, declared, inferDocument(t, source), name)
	}

	dynamic := newSource(t, files{"pyproject.toml": pyEntry, "tool/cli.py": "", "tool/__init__.py": `__version__ = "3.1"`})
	assert.Equal(t, "3.1.0", inferDocument(t, dynamic).Version)

	source := newSource(t, files{
		"tool":      "\x7fELF",
		"README.md": "# tool\n[![build](a)](b)\n\nA **fine** [tool](c) for\nall. Try it.\n",
		"LICENSE":   "\n   Apache License\n   Version 2.0, January 2004",
	})
	doc := inferDocument(t, source)
	assert.Equal(t, "A fine tool for all", doc.Desc)
	assert.Equal(t, "Apache-2.0", doc.License)
	assert.Equal(t, []string{"linux"}, doc.SupportedPlatforms)
	for ref, want := range map[string]string{"v1.2": "1.2.0", "1234567": "0.0.0", "main": "0.0.0", "": "0.0.0"} {
		source.Ref = ref
		assert.Equal(t, want, inferDocument(t, source).Version, ref)
	}
}

func TestPythonCommandsImportTheProjectAndNotTheWorkingFolder(t *testing.T) {
	t.Parallel()
	gcetest.Need(t, "python3")
	source := newSource(t, files{
		"pyproject.toml":       pyEntry + "[tool.setuptools]\nscript-files = ['scripts/other']",
		"src/tool/__init__.py": "",
		"src/tool/cli.py":      "import json, os, sys\ndef main():\n  print(os.path.basename(sys.argv[0]), json.dumps(sys.argv[1:]))\n  return 3",
		"scripts/other":        pyScript + "from tool.cli import main\nif __name__ == '__main__': raise SystemExit(main())",
		"elsewhere/json.py":    "raise SystemExit('the working folder was imported')",
	})
	result, err := Headerfile(source)
	require.NoError(t, err)
	require.Equal(t, []string{"other", "tool"}, result.Commands)
	h, err := headerfile.Parse(result.Text)
	require.NoError(t, err)
	variant, err := h.Select(nil)
	require.NoError(t, err)

	for _, name := range result.Commands {
		c, err := variant.Named(name).Command(source.Dir)
		require.NoError(t, err)
		argv := slices.Concat(c.Interpreter, []string{c.Entry, "-c", "a b"})
		cmd := exec.CommandContext(t.Context(), argv[0], argv[1:]...)
		cmd.Dir = filepath.Join(source.Dir, "elsewhere")
		output, _ := cmd.CombinedOutput()
		assert.Contains(t, string(output), name+` ["-c", "a b"]`)
		assert.Equal(t, 3, cmd.ProcessState.ExitCode())
	}
}
