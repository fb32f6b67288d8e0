// Package setup installs a package's dependencies and builds its programs, in the package's folder
// and with the user's own pip, uv, npm or Go.
//
// A Python environment holds its own path, so a folder is set up where it will stay.
package setup

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

// The kinds of error.
var (
	ErrMissingTool = errors.New("a tool that the set-up needs is missing")
	ErrFailed      = errors.New("the set-up failed")
	ErrStale       = errors.New("what the set-up made no longer works")
)

// Job is one set-up of one folder. The caller sees to it that no other runs there meanwhile.
type Job struct {
	Name  string // the package's
	Dir   string
	Setup headerfile.Setup
	// InPlace says that Dir is the user's own folder. A Python project is then
	// installed as editable, and a Node package gets its development dependencies.
	InPlace bool
	// Version is the package's, for a build that would ask git for it. It is empty for the user's own folder.
	Version string
	// Confinement is nil for a set-up that has all of the user's rights.
	Confinement *Confinement

	Log    string // the file that gets the output, in place of what it held; optional
	Record string // the file that notes the processes, for EndLeftovers; optional
	// Progress gets each line of the log, safe for a terminal. Calls do not overlap. It is optional.
	Progress func(line string)
}

// A recipe is one kind of set-up.
type recipe interface {
	checkTools() error
	// access returns what run needs when it is confined, given the package's own cache.
	access(ctx context.Context, cache string) (access, error)
	run(ctx context.Context, w *worker) error
	// addSources adds what run reads.
	addSources(d *digest) error
	// programDirs returns the folders into which run puts programs.
	programDirs(dir string) []string
	check(dir string) error
}

func recipeFor(s headerfile.Setup) recipe {
	switch s.Tool {
	case headerfile.SetupPython:
		return pythonRecipe{}
	case headerfile.SetupNode:
		return nodeRecipe{}
	case headerfile.SetupGo:
		return goRecipe{}
	default:
		return listRecipe(s.Commands)
	}
}

// CheckTools names a tool that the set-up needs and this machine lacks. It runs nothing of the package.
func CheckTools(s headerfile.Setup) error { return recipeFor(s).checkTools() }

// Path returns the folders that go first on the package's PATH.
func Path(dir string, s headerfile.Setup) []string { return recipeFor(s).programDirs(dir) }

// Check reports, as ErrStale, that a finished set-up must be done again, as when its Python
// has gone. It starts no process, and leaves the hint to the caller.
func Check(dir string, s headerfile.Setup) error { return recipeFor(s).check(dir) }

// Run does the set-up. However it returns, the processes that it started have ended.
func Run(ctx context.Context, job Job) error {
	dir, err := filepath.Abs(job.Dir)
	if err != nil {
		return err
	}
	job.Dir = dir
	if err := EndLeftovers(job.Record); err != nil {
		return err
	}
	log, err := createLog(job.Log, job.Progress)
	if err != nil {
		return err
	}

	w := &worker{Job: job, log: log}
	err = w.runConfined(ctx)
	logErr := log.Close()
	if err == nil {
		return logErr
	}
	if ctx.Err() != nil {
		return fault.Errorf("the set-up of %s was interrupted: %w", job.Name, context.Cause(ctx))
	}
	failure := w.failure(err)
	if w.enclosure != nil && fault.Hint(failure) == "" {
		return w.enclosure.explain(failure)
	}
	return failure
}

// worker does one Job.
type worker struct {
	Job
	log       *outputLog
	enclosure *enclosure // nil if it is not confined
}

// outsideWorker asks a tool about itself, far from any package, so that no file of one chooses what runs.
func outsideWorker() *worker {
	return &worker{Job: Job{Dir: filepath.VolumeName(os.TempDir()) + string(filepath.Separator)}, log: &outputLog{}}
}

// runUntilCurrent starts again if the user has edited a source meanwhile, because
// Inputs, taken afterwards, would vouch for an edit that the set-up has not seen.
func (w *worker) runUntilCurrent(ctx context.Context) error {
	const maxRounds = 3
	r := recipeFor(w.Setup)
	// The files that a list of commands writes cannot be told from edits.
	if !w.InPlace || w.Setup.Tool == "" {
		return r.run(ctx, w)
	}

	for round := 1; ; round++ {
		before, err := digestSources(w.Dir, r)
		if err != nil {
			return err
		}
		if err := r.run(ctx, w); err != nil {
			return err
		}
		after, err := digestSources(w.Dir, r)
		if err != nil || after == before || round == maxRounds {
			return err
		}
		w.log.note("the sources have changed meanwhile, so the set-up starts again")
	}
}

func (w *worker) failure(cause error) *fault.Error {
	if errors.Is(cause, ErrMissingTool) {
		return fault.Errorf("cannot set up %s: %w", w.Name, cause).Kind(ErrFailed)
	}
	if _, exited := errors.AsType[*exitError](cause); !exited {
		return fault.Errorf("the set-up of %s failed: %w", w.Name, cause).Kind(ErrFailed)
	}

	details := w.log.ending()
	if w.Log != "" {
		details += "\nThe whole output is in " + safetext.Line(w.Log)
	}
	return fault.Errorf("the set-up of %s failed: %w%s", w.Name, cause, details).Kind(ErrFailed)
}
