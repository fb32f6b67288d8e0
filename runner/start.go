package runner

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/oprecord"
	"github.com/gce-pkg/gce/internal/process/proc"
	"github.com/gce-pkg/gce/registry"
)

// Request asks for one run of a package.
type Request struct {
	Package string        // the name of a package on this machine
	Folder  string        // or else the folder of one, which need not be added
	Args    []string      // passed on untouched
	OID     string        // if empty, one of 128 random bits is made
	Dir     string        // the working folder; if empty, this process's
	Stdin   *os.File      // if nil, the package reads nothing
	Timeout time.Duration // how long to wait for the answer; 0 for ever

	// App is set by whoever keeps an app running. Without it, an app is refused.
	App *App
}

// App adjusts the start of a long-running package. Its operation takes no
// answer: it is open from the start, and done once the app has ended.
type App struct {
	Env  []string // NAME=VALUE, over the usual ones
	Argv []string // if set, the program that stands in for the package's own
}

// Start starts a package, and returns its operation without waiting for it.
// The context covers only the start; end an operation with its Stop.
//
// An error means that no operation came about. A package that the system
// cannot start is an operation that has failed.
func (r *Runner) Start(ctx context.Context, request Request) (*Operation, error) {
	if request.OID == "" {
		request.OID = NewOID()
	} else if err := headerfile.CheckName(request.OID); err != nil {
		return nil, fmt.Errorf("operation id: %w", err)
	}
	port, err := r.listen()
	if err != nil {
		return nil, fmt.Errorf("cannot open a port for the package's answer: %w", err)
	}
	var op *Operation
	var pkg target
	err = r.registry.Hold(func() (err error) {
		if pkg, err = r.resolve(ctx, request); err == nil {
			op, err = r.newOperation(request, pkg, port)
		} else if !errors.Is(err, registry.ErrNotFound) {
			err = fault.Errorf("%w", err).Kind(ErrCannotRun)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := r.admit(op); err != nil {
		op.holder.Remove()
		return nil, err
	}
	startErr := r.launch(op, request, pkg)
	op.running.Store(startErr == nil)
	go func() {
		defer r.dismiss(op)
		op.supervise(startErr, r.closing)
	}()
	return op, nil
}

// NewOID returns an operation id of 128 random bits.
func NewOID() string {
	var random [16]byte
	rand.Read(random[:])
	return hex.EncodeToString(random[:])
}

func (r *Runner) newOperation(request Request, pkg target, port int) (*Operation, error) {
	record := oprecord.Record{
		OID:      request.OID,
		Package:  pkg.header.Name,
		Version:  pkg.header.Version,
		Dirs:     pkg.dirs(),
		Bound:    r.options.Bound,
		Started:  time.Now().UTC(),
		Progress: oprecord.Progress{Group: proc.NewGroup(), Ended: request.App != nil, Declared: request.App != nil},
	}
	holder, err := oprecord.Create(r.home, record)
	if err != nil {
		return nil, err
	}
	return &Operation{
		record:   record,
		holder:   holder,
		app:      request.App != nil,
		sealed:   request.App != nil,
		port:     port,
		timeout:  request.Timeout,
		warnings: pkg.header.Problems,
		log:      Log{OID: record.OID, home: r.home, path: r.home.Log(record.Package, record.OID)},
		answered: make(chan struct{}),
		stopping: make(chan struct{}),
		done:     make(chan struct{}),
		settled:  make(chan struct{}),
		released: make(chan struct{}),
	}, nil
}

func (r *Runner) launch(op *Operation, request Request, pkg target) error {
	if err := os.MkdirAll(r.home.Data(pkg.header.Name), home.DirMode); err != nil {
		return err
	}
	// A file, never a pipe: the package may outlive this process.
	output, err := op.log.create()
	if err != nil {
		return err
	}
	defer output.Close()
	app := cmp.Or(request.App, &App{})
	if len(app.Argv) == 0 && len(pkg.command.Interpreter) == 0 {
		if err := makeExecutable(pkg.command.Entry); err != nil {
			return fault.Errorf("cannot make %s executable: %w", pkg.command.Entry, err)
		}
	}
	argv := pkg.command.Argv(strconv.Itoa(op.port), op.record.OID, request.Args)
	if len(app.Argv) > 0 {
		argv = app.Argv
	}
	for attempt := 0; ; attempt++ {
		cmd := exec.Command(argv[0], argv[1:]...) //nolint:noctx // the supervisor ends it, with all that it starts
		cmd.Dir, cmd.Stdout, cmd.Stderr = request.Dir, output, output
		cmd.Env = append(r.environment(cmd.Environ(), pkg), app.Env...)
		if request.Stdin != nil {
			cmd.Stdin = request.Stdin
		}
		op.command = argv[:len(pkg.command.Interpreter)+1]
		if op.tree, err = proc.Start(cmd, op.record.Group); err == nil {
			return nil
		}
		pause, busy := proc.Busy(err)
		if !busy || attempt == 20 {
			return explainStart(err, cmd, pkg.header)
		}
		time.Sleep(pause)
	}
}
