package runner

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/oplog"
	"github.com/gce-pkg/gce/internal/process/oprecord"
	"github.com/gce-pkg/gce/internal/process/proc"
	"github.com/gce-pkg/gce/registry"
)

// maxStartRetries limits how often a program that is still open for writing is tried again.
const maxStartRetries = 20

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
	Argv []string // if set, the command to run in place of the package's own
}

// Start starts a package, and returns its operation without waiting for it.
// The context covers only the start; end an operation with its Stop.
//
// An error means that no operation was created. A package that the system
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

	// Both steps happen under the file lock, so the package cannot be removed before its operation is on record.
	var op *Operation
	var pkg resolvedPackage
	err = r.inventory.WithSharedLock(func() (err error) {
		pkg, err = r.resolve(ctx, request)
		if errors.Is(err, registry.ErrNotFound) {
			return err
		}
		if err != nil {
			return fault.Errorf("%w", err).Kind(ErrCannotRun)
		}
		op, err = r.newOperation(request, pkg, port)
		return err
	})
	if err != nil {
		return nil, err
	}

	if err := r.register(op); err != nil {
		op.recordFile.Remove()
		return nil, err
	}
	startErr := r.launch(op, request, pkg)
	op.running.Store(startErr == nil)
	go func() {
		defer r.unregister(op)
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

// newOperation creates an operation and writes its record.
func (r *Runner) newOperation(request Request, pkg resolvedPackage, port int) (*Operation, error) {
	isApp := request.App != nil
	record := oprecord.Record{
		OID:      request.OID,
		Package:  pkg.header.Name,
		Version:  pkg.header.Version,
		Dirs:     pkg.dirs(),
		Bound:    r.options.Bound,
		Started:  time.Now().UTC(),
		Progress: oprecord.Progress{Group: proc.NewGroup(), Ended: isApp, Declared: isApp},
	}
	recordFile, err := oprecord.Create(r.home, record)
	if err != nil {
		return nil, err
	}
	return &Operation{
		record:          record,
		recordFile:      recordFile,
		isApp:           isApp,
		responsesClosed: isApp,
		port:            port,
		timeout:         request.Timeout,
		warnings:        pkg.header.Problems,
		log:             Log{OID: record.OID, file: oplog.At(r.home, record.Package, record.OID)},
		answered:        make(chan struct{}),
		stopping:        make(chan struct{}),
		done:            make(chan struct{}),
		leftoversKnown:  make(chan struct{}),
		gone:            make(chan struct{}),
	}, nil
}

// launch starts the operation's first process.
func (r *Runner) launch(op *Operation, request Request, pkg resolvedPackage) error {
	if err := os.MkdirAll(r.home.Data(pkg.header.Name), home.DirMode); err != nil {
		return err
	}
	capture, output, err := op.log.file.Start(op.record.Bound)
	if err != nil {
		return err
	}
	defer output.Close()
	op.log.capture = capture

	argv, err := prepareCommand(op, request, pkg)
	if err != nil {
		return err
	}
	op.command = argv[:len(pkg.command.Interpreter)+1]

	for retries := 0; ; retries++ {
		cmd := r.newCmd(argv, request, pkg, output)
		op.tree, err = proc.Start(cmd, op.record.Group)
		if err == nil {
			return nil
		}
		retryAfter, busy := proc.Busy(err)
		if !busy || retries == maxStartRetries {
			return explainStart(err, cmd, pkg.header)
		}
		time.Sleep(retryAfter)
	}
}

// prepareCommand returns the command to run. If that is the entry point itself, it is made executable.
func prepareCommand(op *Operation, request Request, pkg resolvedPackage) ([]string, error) {
	if request.replacesCommand() {
		return request.App.Argv, nil
	}
	if len(pkg.command.Interpreter) == 0 {
		if err := makeExecutable(pkg.command.Entry); err != nil {
			return nil, fault.Errorf("cannot make %s executable: %w", pkg.command.Entry, err)
		}
	}
	return pkg.command.Argv(strconv.Itoa(op.port), op.record.OID, request.Args), nil
}

// replacesCommand reports whether another command runs in place of the package's own.
func (r Request) replacesCommand() bool { return r.App != nil && len(r.App.Argv) > 0 }

func (r *Runner) newCmd(argv []string, request Request, pkg resolvedPackage, output *os.File) *exec.Cmd {
	cmd := exec.Command(argv[0], argv[1:]...) //nolint:noctx // the supervisor ends it, with all that it starts
	cmd.Dir = request.Dir
	cmd.Stdout = output
	cmd.Stderr = output
	if request.Stdin != nil {
		cmd.Stdin = request.Stdin
	}
	cmd.Env = r.environment(cmd.Environ(), pkg)
	if request.App != nil {
		cmd.Env = append(cmd.Env, request.App.Env...)
	}
	return cmd
}

// makeExecutable lets those who may read a {BIN} entry point run it.
func makeExecutable(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	ownerMayRun := info.Mode()&0o100 != 0
	if ownerMayRun || runtime.GOOS == "windows" {
		return nil
	}
	readBits := info.Mode() & 0o444
	executeBits := readBits >> 2
	return os.Chmod(path, info.Mode()|executeBits)
}
