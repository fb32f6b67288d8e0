package infer

import (
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

// These stand in for the launchers that pip would write. Each is run as `python3 -c CODE IMPORT-ROOT FILE ARG...`.
// -c puts the working folder on the import path, as an empty entry, and that is taken out before anything is imported.
const (
	setImportPath = `import sys; sys.path[:] = [sys.argv[1], *filter(None, sys.path)]; `
	callFunction  = setImportPath + `sys.argv[:3] = ['%s']; from %s import %s; sys.exit(%s())`
	runScript     = setImportPath + `del sys.argv[:2]; import runpy; runpy.run_path(sys.argv[0], run_name='__main__')`
)

// pythonScripts returns the function that each declared command calls.
func (p *project) pythonScripts() map[string]string {
	scripts := maps.Clone(p.setuptools.scripts)
	maps.Copy(scripts, p.python.scripts())
	return scripts
}

// pythonCommands finds the commands that pyproject.toml, setup.cfg and setup.py declare.
func (p *project) pythonCommands() (commands, error) {
	functions := p.pythonScripts()
	if p.setuptools.computed != "" && len(p.python.scripts()) == 0 {
		computed := need{
			reason: "setup.py computes its " + p.setuptools.computed + ", and gce does not run it to learn their names",
			remedy: `"setup": "python", and "cmd1": ".venv/bin/NAME" for each command`,
		}
		return nil, computed.refusal()
	}
	files := slices.Concat(p.python.Tool.Setuptools.ScriptFiles, p.setuptools.files)
	if len(functions) == 0 && len(files) == 0 {
		return nil, nil
	}
	if needed := p.pythonNeed(); needed != nil {
		if err := needed.refusal(); err != nil {
			return nil, err
		}
		return installedCommands(functions, files), nil
	}

	found := commands{}
	for _, file := range files {
		file = path.Clean(file)
		if !p.isProgram(file) {
			return installedCommands(functions, files), nil
		}
		found[path.Base(file)] = p.fileCommand(file, "")
	}
	for _, name := range slices.Sorted(maps.Keys(functions)) {
		c, err := p.functionCommand(name, functions[name])
		if err != nil {
			return nil, err
		}
		if c.Cmd1 == "" { // only the project's build knows where that module is
			return installedCommands(functions, files), nil
		}
		found[name] = c
	}
	return found, nil
}

// installedCommands returns the commands as pip makes them in the package's environment.
func installedCommands(functions map[string]string, files []string) commands {
	names := slices.Collect(maps.Keys(functions))
	for _, file := range files {
		names = append(names, path.Base(file))
	}
	found := commands{}
	for _, name := range names {
		found[name] = command{Cmd1: ".venv/bin/" + name, setup: headerfile.SetupPython}
	}
	return found
}

// functionCommand returns the command for a reference such as "tool.cli:main".
// It is empty if the module is neither at the top nor in src/.
func (p *project) functionCommand(name, reference string) (command, error) {
	// Both go into Python code, so they may hold nothing but the characters of names.
	entryPoint := regexp.MustCompile(`^([\w.-]+) = (\w[\w.]*) *: *(\w[\w.]*)( *\[.*\])?$`)
	parts := entryPoint.FindStringSubmatch(name + " = " + reference)
	if parts == nil {
		return command{}, fault.Errorf("the script %.80q is %.80q, and not MODULE:FUNCTION", name, reference).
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
	return command{}, nil
}

func pythonCmd(code, importRoot string) string {
	return `python3 -c "` + code + `" ` + path.Join("{PATH}", importRoot)
}

// pythonScriptCmd lets a script import the project's own modules, as it could if pip had installed them.
func (p *project) pythonScriptCmd(file string) string {
	if root := p.importRoot(); root != "" && root != path.Dir(file) {
		return pythonCmd(runScript, root)
	}
	// Many systems have no program named just python; pip rewrites that #! line too.
	if words := p.interpreter(file); len(words) == 0 || slices.Equal(words, []string{"python"}) {
		return "python3"
	}
	return ""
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
