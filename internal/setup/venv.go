package setup

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/fileid"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/jsonfile"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

// venv is the folder of a Python environment.
type venv string

func venvOf(dir string) venv { return venv(filepath.Join(dir, ".venv")) }

func (v venv) file(name string) string { return filepath.Join(string(v), name) }

func (v venv) programs() string {
	if runtime.GOOS == "windows" {
		return v.file("Scripts")
	}
	return v.file("bin")
}

func (v venv) python() string { return filepath.Join(v.programs(), home.ProgramName("python")) }

func (v venv) has(program string) bool { return isFile(v.programs(), home.ProgramName(program)) }

const (
	markerName   = "gce.json"
	markerFormat = 1
)

// marker is in an environment that gce has made, and may therefore delete.
type marker struct {
	Version int    `json:"version"`
	Path    string `json:"path"` // where it was made, which its scripts name
}

// ensure keeps an environment that works, whoever made it, and replaces only gce's own.
func (v venv) ensure(ctx context.Context, w *worker, python interpreter) error {
	problem := v.check()
	if problem == nil {
		return nil
	}
	if !v.replaceable() {
		return fault.Errorf("%s, and gce does not replace a .venv that it has not made", problem.Error()).
			WithHint("repair or delete %s", safetext.ShellWord(string(v)))
	}
	if err := v.reset(); err != nil {
		return err
	}
	return w.execute(ctx, pythonCommand(python.Path, "-I", "-m", "venv", "--without-pip", ".venv"))
}

func (v venv) replaceable() bool {
	info, err := os.Lstat(string(v))
	if err != nil {
		return errors.Is(err, fs.ErrNotExist)
	}
	entries, err := os.ReadDir(string(v))
	return info.IsDir() && err == nil && (len(entries) == 0 || isFile(v.file(markerName)))
}

// reset empties the folder. The marker stays throughout, so after a kill the rest is still known as gce's.
func (v venv) reset() error {
	if err := os.MkdirAll(string(v), 0o777); err != nil {
		return err
	}
	entries, err := os.ReadDir(string(v))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.Name() == markerName {
			continue
		}
		if err := home.RemoveAll(v.file(entry.Name())); err != nil {
			return err
		}
	}

	content, err := json.Marshal(marker{Version: markerFormat, Path: string(v)})
	if err != nil {
		return err
	}
	root, err := os.OpenRoot(string(v)) // an earlier set-up may have made the marker a link
	if err != nil {
		return err
	}
	defer root.Close()
	if err := root.WriteFile(markerName, content, 0o666); err != nil {
		return err
	}
	return root.WriteFile(".gitignore", []byte("*\n"), 0o666)
}

func (v venv) check() error {
	stale := func(format string, args ...any) error { return fault.Errorf(format, args...).Kind(ErrStale) }
	config, err := os.ReadFile(v.file("pyvenv.cfg"))
	if err != nil {
		return stale("its Python environment is missing or incomplete")
	}
	var made marker
	markerFile := jsonfile.File{Path: v.file(markerName), Format: markerFormat, Remedy: "delete .venv"}
	if err := markerFile.Read(&made); err != nil {
		return stale("%w", err)
	}
	if made.Path != "" && !fileid.Same(made.Path, string(v)) {
		return stale("its Python environment was made in another folder, %s", safetext.Line(made.Path))
	}

	settings := parseSettings(string(config), "")
	program, err := filepath.EvalSymlinks(v.python())
	_, homeErr := os.Stat(settings["home"]) // where the program is a copy, it still needs the original
	if err != nil || homeErr != nil {
		return stale("the Python of its environment, in %s, has gone", safetext.Line(settings["home"]))
	}
	minorVersion := regexp.MustCompile(`\d+\.\d+`)
	then := minorVersion.FindString(settings["version"] + " " + settings["version-info"])
	now := minorVersion.FindString(filepath.Base(program))
	if then != "" && now != "" && then != now {
		return stale("its environment was made for Python %s, which is now %s", then, now)
	}
	return nil
}
