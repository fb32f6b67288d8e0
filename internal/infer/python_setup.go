package infer

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
)

// pipSigns are the settings that show a need for pip, in files that gce does not parse in full.
var pipSigns = []struct{ file, pattern string }{
	// Dependencies. A line of requirements.txt counts unless it is an option other than --requirement and --editable.
	{file: "setup.py", pattern: `install_requires["']?\]?\s*[=:]\s*([^\s\[]|\[\s*[^\s\]])`},
	{file: "setup.cfg", pattern: `(?m)^install[_-]requires *=( *\S|\n[ \t]+\S)`},
	{file: "requirements.txt", pattern: `(?m)^[ \t]*([^\s#-]|-[re]|--requirement|--editable)`},
	// Extensions, which must be compiled.
	{file: "setup.py", pattern: `\b(ext_modules|cffi_modules|rust_extensions)\b`},
	{file: "pyproject.toml", pattern: `\b(maturin|scikit.build|mesonpy|ext-modules)\b`},
	// Entry points, which pip registers.
	{file: "pyproject.toml", pattern: `(?m)^\[project\.entry-points\b`},
	// A source file that the build writes.
	{file: "pyproject.toml", pattern: `(?m)^(write_to|version[-_]file) *=`},
}

// requirementsRemedy is for dependencies that are listed where pip does not look.
const requirementsRemedy = `"setup": "python", beside a requirements.txt that lists them`

func (p *project) pythonNeed() *need {
	if p.needsPip() {
		return &need{tool: headerfile.SetupPython}
	}
	if regexp.MustCompile(`(?m)^\[packages\]\s*[\w"]`).MatchString(p.text("Pipfile")) {
		return &need{reason: "only Pipfile lists its packages", remedy: requirementsRemedy}
	}
	return nil
}

func (p *project) needsPip() bool {
	if len(p.python.Dependencies()) > 0 || slices.Contains(p.python.Project.Dynamic, "dependencies") {
		return true
	}
	for _, sign := range pipSigns {
		if regexp.MustCompile(sign.pattern).MatchString(p.text(sign.file)) {
			return true
		}
	}
	return p.metadataReader() != ""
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

// inlinePythonNeed finds the dependencies that a script lists in a comment of its own (PEP 723).
// A script that is started by uv or pipx gets them from that tool.
func (p *project) inlinePythonNeed(file string) *need {
	listed := regexp.MustCompile(`(?m)^# /// script\n(#.*\n)*?# dependencies *= *\[[\s#]*["']`)
	if !p.isPythonScript(file) || !listed.MatchString(p.text(file)) {
		return nil
	}
	return &need{reason: file + " lists dependencies in its header", remedy: requirementsRemedy}
}
