package runner

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/foldersetup"
	"github.com/gce-pkg/gce/internal/inputschema"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/registry"
)

// Request asks for one run of a package.
type Request struct {
	Package string        // the name of a package on this machine
	Folder  string        // or else the folder of one, which need not be added
	Command string        // one of its commands; if empty, the one named as the package, or the only one
	Args    []string      // passed on untouched
	OID     string        // if empty, one of 128 random bits is made
	Dir     string        // the working folder; if empty, this process's
	Stdin   *os.File      // if nil, the package reads nothing
	Timeout time.Duration // how long to wait for the answer; 0 for ever

	// StdinReader takes the place of Stdin. The operation never waits for it, and is stopped if it fails.
	// If it is an io.Closer other than a file, and is still being read when the operation is gone, it is closed.
	StdinReader io.Reader
	// Input is a JSON value for the package to read on stdin, and excludes Stdin and StdinReader. If it does
	// not match the command's schema, the run is refused with ErrBadInput. A command that has a
	// schema and is given no input, no stdin and no arguments gets the input {}.
	Input json.RawMessage

	// Progress, if set, is told what the downloads and the set-up of a folder are doing. It must not block.
	Progress func(line string)
	// SkipSetup runs a folder as it is, even if its downloads or its set-up are due.
	SkipSetup bool

	// Sandbox confines this run to the package's permissions, or else to the rights that every package has.
	// Where the system cannot enforce that, the run is refused with ErrUnconfined.
	Sandbox bool
	// OnlyConfined refuses the run, with ErrUnconfined, unless it is confined and the system enforces that.
	// It also refuses a package that may use Unix sockets, through which it could have others act for it.
	OnlyConfined bool

	// App is set by whoever keeps an app running. Without it, an app is refused.
	App *App
}

// App adjusts the start of a long-running package. Its operation takes no
// answer: it is open from the start, and done once the app has ended.
type App struct {
	Env  []string // NAME=VALUE, over the usual ones
	Argv []string // if set, the command to run in place of the package's own
}

// Start starts a package, and returns its operation without waiting for it.
// The context covers only the start; end an operation with its Stop.
// For a folder whose inputs have changed, the start includes its downloads and its set-up.
//
// An error means that no operation was created. A package that the system
// cannot start is an operation that has failed.
func (r *Runner) Start(ctx context.Context, request Request) (*Operation, error) {
	if request.OID != "" {
		if err := headerfile.CheckName(request.OID); err != nil {
			return nil, fmt.Errorf("operation id: %w", err)
		}
	}
	if request.Stdin != nil && request.StdinReader != nil {
		return nil, fault.Errorf("a request cannot have both Stdin and StdinReader").Kind(ErrBadInput)
	}

	op, err := r.start(ctx, request)
	due, isDue := errors.AsType[*foldersetup.Due](err)
	if !isDue {
		return op, err
	}
	if err := r.setUp(ctx, due, request.Progress); err != nil {
		return nil, err
	}
	request.SkipSetup = true
	return r.start(ctx, request)
}

func (r *Runner) start(ctx context.Context, request Request) (*Operation, error) {
	var warnings headerfile.Problems
	prepared, err := r.engine.Prepare(request.forEngine(), func() (pkg launch.Package, err error) {
		pkg, warnings, err = r.resolve(ctx, request)
		if err != nil && !errors.Is(err, registry.ErrNotFound) {
			return launch.Package{}, fault.Errorf("%w", err).Kind(ErrCannotRun)
		}
		return pkg, err
	})
	if err != nil {
		return nil, err
	}

	run, err := prepared.Start()
	if err != nil {
		return nil, err
	}
	return &Operation{run: run, warnings: warnings}, nil
}

// NewOID returns an operation id of 128 random bits.
func NewOID() string { return operation.NewOID() }

func (r Request) forEngine() operation.Request {
	return operation.Request{
		Command:      r.Command,
		Args:         r.Args,
		OID:          r.OID,
		Dir:          r.Dir,
		Stdin:        r.stdin(),
		Input:        r.input(),
		Timeout:      r.Timeout,
		FromFolder:   r.Folder != "",
		OnlyConfined: r.OnlyConfined,
		App:          (*operation.App)(r.App),
	}
}

func (r Request) stdin() io.Reader {
	if r.Stdin != nil {
		return r.Stdin
	}
	return r.StdinReader
}

func (r Request) input() operation.Input {
	input := operation.Input{JSON: r.Input, Validate: inputschema.Validate}
	isGivenNothing := r.Input == nil && r.stdin() == nil && len(r.Args) == 0
	if isGivenNothing && r.App == nil {
		input.JSON = json.RawMessage("{}")
		input.OnlyWithSchema = true
	}
	return input
}
