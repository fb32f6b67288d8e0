// Package foreground runs a package for the shell: it waits for it, prints its answer or
// its output, and decides the exit status. Both `gce pkg run` and the links use it.
//
// It is for a program that runs one package and then exits, since it takes over that program's signals.
package foreground

import (
	"errors"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/nested"
	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/internal/terminal"
)

// ErrNoRecord says that no launch record surely describes the package, so it must be looked up in the inventory.
var ErrNoRecord = errors.New("no current launch record")

// Options describe a run.
type Options struct {
	Home    home.Dir
	Gce     string            // the program for GCE_BIN; if empty, this one
	Request operation.Request // Prepare sets its KeepOutput, and its Stdin unless it has Input

	JSON    bool // print the operation in place of the answer, and capture an ordinary program's output
	Verbose bool // show the log on stderr as it grows
	Open    bool // open an answer that is a web page in the browser

	caller *nested.Caller // set by PrepareDependency
}

// Run is a package that is on record, and so safe from removal, and has not started yet.
type Run struct {
	term     *terminal.Terminal
	opts     Options
	engine   *operation.Engine
	prepared *operation.Prepared
}

// Prepare calls resolve under the inventory's shared lock, and puts a run of its package on record.
func Prepare(term *terminal.Terminal, opts Options, resolve func() (launch.Package, error)) (*Run, error) {
	if opts.Request.Input.JSON == nil && term.In != nil {
		opts.Request.Stdin = term.In
	}
	// Where both streams end up in one place, the log serves better: it has their exact order.
	opts.Request.KeepOutput = !opts.JSON && !term.SharesOutput()

	engine := operation.New(opts.Home, operation.Options{AdoptOrphans: true, Bin: opts.Gce, Caller: opts.caller})
	prepared, err := engine.Prepare(opts.Request, resolve)
	if err != nil {
		engine.Close()
		return nil, err
	}
	return &Run{term: term, opts: opts, engine: engine, prepared: prepared}, nil
}

// PrepareRecorded is Prepare for the package that load finds under name in the launch records.
// It opens no database. If load finds none, the error is ErrNoRecord.
func PrepareRecorded(
	term *terminal.Terminal, opts Options, load func(home.Dir, string) (launch.Package, bool), name string,
) (*Run, error) {
	return Prepare(term, opts, func() (launch.Package, error) {
		pkg, ok := load(opts.Home, name)
		if !ok {
			return launch.Package{}, ErrNoRecord
		}
		return pkg, nil
	})
}

// IsOrdinary reports whether the package is of the mode "command".
func (r *Run) IsOrdinary() bool { return r.prepared.Package.Ordinary }

// Execute runs the package, and returns the outcome for Report. Where an
// ordinary program can replace this process, it returns only if that cannot start.
func (r *Run) Execute() error {
	defer r.engine.Close()
	if r.IsOrdinary() && !r.opts.JSON {
		return r.executeOrdinary()
	}
	return r.executeCaptured()
}

func (r *Run) executeOrdinary() error {
	status, err := r.prepared.Exec()
	if err != nil {
		r.term.PrintError(err)
	}
	return statusError(status)
}
