package setup

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/files/projectfile"
	"github.com/gce-pkg/gce/internal/process/environ"
)

const requirementsFile = "requirements.txt"

// pythonRecipe makes the environment .venv, from requirements.txt and from the project itself.
type pythonRecipe struct{}

func (pythonRecipe) checkTools() error {
	_, err := findPython(context.Background(), outsideWorker())
	return err
}

func (pythonRecipe) access(_ context.Context, cache string) (access, error) {
	needed := buildAccess(cache)
	needed.addPython()
	return needed, nil
}

func (pythonRecipe) run(ctx context.Context, w *worker) error {
	python, err := findPython(ctx, w)
	if err != nil {
		return err
	}
	env := venvOf(w.Dir)
	if err := env.ensure(ctx, w, python); err != nil {
		return err
	}

	// These are two installations, since requirements with hashes admit no folder beside them.
	var targets [][]string
	if isFile(w.Dir, requirementsFile) {
		targets = append(targets, []string{"-r", requirementsFile})
	}
	if isPythonProject(w.Dir) {
		targets = append(targets, projectTarget(w.InPlace))
	}
	if len(targets) == 0 {
		w.log.note("there is no requirements.txt and no project, so nothing is installed")
		return nil
	}

	install, err := python.installer(ctx, w, env)
	if err != nil {
		return err
	}
	removeVersion, err := w.supplyVersion()
	if err != nil {
		return err
	}
	defer removeVersion()
	for _, target := range targets {
		if err := w.execute(ctx, command{argv: slices.Concat(install.argv, target), env: install.env}); err != nil {
			return err
		}
	}
	return nil
}

func projectTarget(editable bool) []string {
	if editable {
		return []string{"-e", "."}
	}
	return []string{"."}
}

func pythonCommand(argv ...string) command { return command{argv: argv, env: pythonEnvironment()} }

// pythonEnvironment is the user's, without what would send an
// installation elsewhere or pass off other libraries as installed.
func pythonEnvironment() []string {
	env := environ.Without(os.Environ(),
		"VIRTUAL_ENV", "PYTHONHOME", "PYTHONPATH", "PYTHONINSPECT", "__PYVENV_LAUNCHER__",
		"PIP_TARGET", "PIP_PREFIX", "PIP_ROOT", "PIP_PYTHON", "UV_SYSTEM_PYTHON")
	// As variables, these also overrule pip's files and reach the pip that prepares a build.
	return append(env, "PIP_USER=0", "PIP_NO_INPUT=1", "PIP_DISABLE_PIP_VERSION_CHECK=1")
}

// isPythonProject tells a folder that pip can install from one whose files only hold the settings of tools.
func isPythonProject(dir string) bool {
	if isFile(dir, "setup.py") {
		return true
	}
	content, err := os.ReadFile(filepath.Join(dir, "pyproject.toml"))
	if err != nil {
		return false
	}
	var project projectfile.Pyproject
	if err := project.Parse(string(content)); err != nil {
		return true // pip then says what is wrong with it
	}
	return project.IsInstallable()
}

// addSources leaves out the project's code, which an editable installation reads where it is.
func (pythonRecipe) addSources(d *digest) error {
	for _, name := range []string{"pyproject.toml", "setup.py", "setup.cfg"} {
		d.addContent(name)
	}
	files := []string{requirementsFile}
	for i := 0; i < len(files); i++ {
		for _, included := range includedFiles(string(d.addContent(files[i]))) {
			name := filepath.Join(filepath.Dir(files[i]), included)
			if !slices.Contains(files, name) {
				files = append(files, name)
			}
		}
	}
	return nil
}

// includedFiles returns the files of requirements and constraints that a file of requirements names.
func includedFiles(requirements string) (names []string) {
	for line := range strings.Lines(requirements) {
		line, _, _ = strings.Cut(line, " #")
		for _, option := range []string{"--requirement", "--constraint", "-r", "-c"} {
			if name, found := strings.CutPrefix(strings.TrimSpace(line), option); found {
				names = append(names, strings.Trim(name, "= \t\"'"))
			}
		}
	}
	return names
}

func (pythonRecipe) programDirs(dir string) []string { return []string{venvOf(dir).programs()} }

func (pythonRecipe) check(dir string) error { return venvOf(dir).check() }
