package infer

import (
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// These stand in for the launchers that pip would write. Each is run as `python3 -c CODE IMPORT-ROOT FILE ARG...`.
// -c puts the working folder on the import path, as an empty entry, and that is taken out before anything is imported.
const (
	setImportPath = `import sys; sys.path[:] = [sys.argv[1], *filter(None, sys.path)]; `
	callFunction  = setImportPath + `sys.argv[:3] = ['%s']; from %s import %s; sys.exit(%s())`
	runScript     = setImportPath + `del sys.argv[:2]; import runpy; runpy.run_path(sys.argv[0], run_name='__main__')`
)

// pythonCommands finds the commands that pyproject.toml declares.
func (p *project) pythonCommands() (commands, error) {
	functions := p.python.scripts()
	files := p.python.Tool.Setuptools.ScriptFiles
	if len(functions) == 0 && len(files) == 0 {
		return nil, p.checkNoSetuptoolsScripts()
	}
	if needed := p.pythonSetup(); needed != nil {
		return nil, needed.refusal()
	}

	found := commands{}
	for _, file := range files {
		file = path.Clean(file)
		if !p.isProgram(file) {
			return nil, newPythonSetup("pyproject.toml names the script " + file + ", which is not among its files").refusal()
		}
		found[path.Base(file)] = p.fileCommand(file)
	}
	for _, name := range slices.Sorted(maps.Keys(functions)) {
		c, err := p.functionCommand(name, functions[name])
		if err != nil {
			return nil, err
		}
		found[name] = c
	}
	return found, nil
}

// functionCommand returns the command for a reference such as "tool.cli:main".
func (p *project) functionCommand(name, reference string) (command, error) {
	// Both go into Python code, so they may hold nothing but the characters of names.
	parts := regexp.MustCompile(`^([\w.-]+) = (\w[\w.]*) *: *(\w[\w.]*)$`).FindStringSubmatch(name + " = " + reference)
	if parts == nil {
		return command{}, fault.Errorf("the script %.80q of pyproject.toml is %.80q, and not MODULE:FUNCTION", name, reference).
			WithHint(byHandHint)
	}
	module := parts[2]
	function := parts[3]
	imported, _, _ := strings.Cut(function, ".")

	for _, root := range []string{"src", "."} {
		base := path.Join(root, strings.ReplaceAll(module, ".", "/"))
		for _, file := range []string{base + "/__init__.py", base + ".py"} {
			if p.isFile(file) {
				code := fmt.Sprintf(callFunction, name, module, imported, function)
				return command{Cmd: pythonCmd(code, root), Cmd1: file}, nil
			}
		}
	}
	return command{}, newPythonSetup("the module " + module + " of pyproject.toml is neither at its top nor in src/").refusal()
}

func pythonCmd(code, importRoot string) string {
	return `python3 -c "` + code + `" ` + path.Join("{PATH}", importRoot)
}

// pythonScriptCommand lets a script import the project's own modules, as it could if pip had installed them.
func (p *project) pythonScriptCommand(file string) command {
	if root := p.importRoot(); root != "" && root != path.Dir(file) {
		return command{Cmd: pythonCmd(runScript, root), Cmd1: file}
	}
	// Many systems have no program named just python; pip rewrites that #! line too.
	if words := p.interpreter(file); len(words) == 0 || slices.Equal(words, []string{"python"}) {
		return command{Cmd: "python3", Cmd1: file}
	}
	return command{Cmd1: file}
}

// importRoot returns the folder that holds a Python project's modules, or "" if this is no such project.
func (p *project) importRoot() string {
	if !slices.ContainsFunc([]string{"pyproject.toml", "setup.py", "setup.cfg"}, p.isFile) {
		return ""
	}
	if p.exists("src") {
		return "src"
	}
	return "."
}

func (p *project) isPythonScript(file string) bool {
	words := p.interpreter(file)
	if len(words) == 0 {
		return p.isPythonMain(file)
	}
	return words[0] == "python" || strings.HasPrefix(words[0], "python3")
}

// isPythonMain reports whether a Python file is meant to be run, even if it has no #! line.
func (p *project) isPythonMain(file string) bool {
	return path.Ext(file) == ".py" && regexp.MustCompile(`(?m)^if __name__ *== *.__main__`).MatchString(p.text(file))
}
