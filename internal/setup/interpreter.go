package setup

import (
	"context"
	"encoding/json"
	"errors"
	"os/exec"
	"runtime"
	"strings"

	"github.com/gce-pkg/gce/internal/confine"
	"github.com/gce-pkg/gce/internal/fault"
)

// interpreter is the user's Python, as it describes itself.
type interpreter struct {
	// Path is that of the real program, behind any shim or active environment, which may not last.
	Path      string `json:"path"`
	HasVenv   bool   `json:"venv"`
	Ensurepip bool   `json:"ensurepip"`
	// PipHost is a Python whose pip can install into another environment, if there is one.
	PipHost string `json:"pipHost"`
}

// describeScript first takes the current folder, which is the package's, off the search path.
const describeScript = `import sys
sys.path = [entry for entry in sys.path if entry]
import importlib.util, json
def has(module): return importlib.util.find_spec(module) is not None
try:
    import pip
    modern = [int(n) for n in pip.__version__.split(".")[:2]] >= [22, 3]
except Exception:
    modern = False
print("python", json.dumps({
    "path": getattr(sys, "_base_executable", sys.executable),
    "venv": has("venv"),
    "ensurepip": has("ensurepip"),
    "pipHost": sys.executable if modern else "",
}))`

// findPython returns the first Python 3 on PATH that works, if it can fill an environment.
func findPython(ctx context.Context, w *worker) (interpreter, error) {
	names := []string{"python3", "python"}
	if runtime.GOOS == "windows" {
		names = []string{"python", "py", "python3"}
	}
	problem := "the set-up needs python3, which is not on PATH"
	for _, name := range names {
		if _, err := exec.LookPath(name); err != nil {
			continue
		}
		answer, err := w.ask(ctx, pythonCommand(name, "-c", describeScript))
		if errors.Is(err, confine.ErrRefused) {
			return interpreter{}, err
		}
		if err := ctx.Err(); err != nil {
			return interpreter{}, err
		}
		if python, ok := parseDescription(answer); ok {
			return python, python.checkParts()
		}
		problem = "the set-up needs Python 3, and the " + name + " on PATH does not run as one" + w.log.ending()
	}
	return interpreter{}, fault.Errorf("%s", problem).Kind(ErrMissingTool).WithHint("install Python 3, and try again")
}

// parseDescription finds the script's line among any warnings.
func parseDescription(answer string) (python interpreter, ok bool) {
	for line := range strings.Lines(answer) {
		description, found := strings.CutPrefix(line, "python ")
		if found && json.Unmarshal([]byte(description), &python) == nil {
			return python, true
		}
	}
	return python, false
}

func (p interpreter) checkParts() error {
	_, hasUV := uvEnvironment()
	if p.HasVenv && (p.PipHost != "" || p.Ensurepip || hasUV) {
		return nil
	}
	return fault.Errorf("the set-up needs Python's venv and ensurepip modules, and %s lacks them", p.Path).
		Kind(ErrMissingTool).WithHint("on Debian and Ubuntu, install the package python3-venv")
}

// installer returns the start of a command that installs into env. It puts pip
// into the environment only if it must, since that takes seconds.
func (p interpreter) installer(ctx context.Context, w *worker, env venv) (command, error) {
	if variables, ok := uvEnvironment(); ok {
		return command{argv: []string{"uv", "pip", "install", "--python", env.python()}, env: variables}, nil
	}
	if p.PipHost != "" {
		return pythonCommand(p.PipHost, "-m", "pip", "--python", env.python(), "install"), nil
	}
	if !env.has("pip3") {
		if err := w.execute(ctx, pythonCommand(env.python(), "-I", "-m", "ensurepip")); err != nil {
			return command{}, err
		}
	}
	return pythonCommand(env.python(), "-I", "-m", "pip", "install"), nil
}
