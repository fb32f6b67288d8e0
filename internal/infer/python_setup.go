package infer

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/text/units"
)

// pythonSetupSigns are the settings that show a need for pip, in files that gce does not parse in full.
var pythonSetupSigns = []struct{ file, pattern, reason string }{
	{file: "setup.py", pattern: `install_requires["']?\s*[=:]\s*([^\s\[]|\[\s*[^\s\]])`, reason: "has install_requires"},
	{file: "setup.py", pattern: `\b(ext_modules|cffi_modules|rust_extensions)\b`, reason: "compiles an extension"},
	{file: "setup.cfg", pattern: `(?m)^install_requires *=( *\S|\n[ \t]+\S)`, reason: "has install_requires"},
	{file: "Pipfile", pattern: `(?m)^\[packages\]\s*[\w"]`, reason: "lists packages"},
	{file: "pyproject.toml", pattern: `\b(maturin|scikit.build|mesonpy|ext-modules)\b`, reason: "compiles an extension"},
	{file: "pyproject.toml", pattern: `(?m)^\[project\.entry-points\b`, reason: "has entry-points, which pip registers"},
	{file: "pyproject.toml", pattern: `(?m)^(write_to|version[-_]file) *=`, reason: "has its build write a source file"},
}

func newPythonSetup(reason string) *setup {
	return &setup{
		reason: reason,
		remedy: "install it into a virtual environment with pip",
		usedBy: `\bpython[\d.]*\b|\A.*\.py\n`, // the first line is the file's name
	}
}

func (p *project) pythonSetup() *setup {
	if dependencies := p.python.dependencies(); len(dependencies) > 0 {
		return newPythonSetup("pyproject.toml depends on " + units.ShortList(dependencies))
	}
	if requirements := p.requirements(); len(requirements) > 0 {
		return newPythonSetup("requirements.txt lists " + units.ShortList(requirements))
	}
	if slices.Contains(p.python.Project.Dynamic, "dependencies") {
		return newPythonSetup("pyproject.toml leaves its dependencies to its build")
	}
	for _, sign := range pythonSetupSigns {
		if regexp.MustCompile(sign.pattern).MatchString(p.text(sign.file)) {
			return newPythonSetup(sign.file + " " + sign.reason)
		}
	}
	if file := p.metadataReader(); file != "" {
		return newPythonSetup(file + " reads the metadata that pip writes at an install")
	}
	return nil
}

func (p *project) requirements() []string {
	option := regexp.MustCompile(`^(-i|-f|--[^re]|--extra|--require-)`) // all but --requirement and --editable
	var requirements []string
	for line := range strings.Lines(p.text("requirements.txt")) {
		line, _, _ = strings.Cut(line, "#")
		line = strings.Trim(line, " \t\n\\")
		if line != "" && !option.MatchString(line) {
			requirements = append(requirements, withoutAddress(line))
		}
	}
	return requirements
}

// withoutAddress keeps an address out of messages, since it may hold a password.
func withoutAddress(requirement string) string {
	if strings.Contains(requirement, "://") {
		return "a URL"
	}
	return requirement
}

// metadataReader returns a module that would fail unless the project is installed, or "". The usual
// case is a look-up of its own version. A module that handles the failure does not count.
func (p *project) metadataReader() string {
	root := p.importRoot()
	if root == "" {
		return ""
	}
	const imports = `(importlib[._]metadata|from importlib import [\w, ]*metadata|\bpkg_resources\b)`
	reads := regexp.MustCompile(`(?s)` + imports + `.*\b(version|metadata|distribution|get_distribution|require)\(`)
	handles := regexp.MustCompile(`PackageNotFoundError|DistributionNotFound`)
	for _, pattern := range []string{"*.py", "*/*.py", "*/*/*.py"} {
		files, _ := fs.Glob(p.root.FS(), path.Join(root, pattern)) // the pattern is valid
		for _, file := range slices.DeleteFunc(files, isDevelopmentFile) {
			if text := p.text(file); reads.MatchString(text) && !handles.MatchString(text) {
				return file
			}
		}
	}
	return ""
}

func isDevelopmentFile(file string) bool {
	top, _, _ := strings.Cut(file, "/")
	return top[0] == '.' || slices.Contains([]string{"setup.py", "noxfile.py", "test", "tests", "doc", "docs"}, top)
}

// inlinePythonSetup finds the dependencies that a script lists in a comment of its own (PEP 723).
// A script that is started by uv or pipx gets them from that tool.
func (p *project) inlinePythonSetup(file string) *setup {
	listed := regexp.MustCompile(`(?m)^# /// script\n(#.*\n)*?# dependencies *= *\[[\s#]*["']`)
	if !p.isPythonScript(file) || !listed.MatchString(p.text(file)) {
		return nil
	}
	return newPythonSetup(file + " lists dependencies in its header")
}

// checkNoSetuptoolsScripts refuses commands that only a run of setuptools can tell for certain.
func (p *project) checkNoSetuptoolsScripts() error {
	for _, file := range []string{"setup.py", "setup.cfg"} {
		if strings.Contains(p.text(file), "console_scripts") {
			return newPythonSetup(file + " has console_scripts, which pip makes").refusal()
		}
	}
	return nil
}
