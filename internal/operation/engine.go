// Package operation runs a package that is ready to start: it starts it, matches its response
// to the operation, and tracks every process that comes of it until the last has ended.
//
// It is the one way to start a package. The launcher links it, so it must
// import neither the database nor the Headerfile's schema.
package operation

import (
	"context"
	"errors"
	"net/http"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/nested"
	"github.com/gce-pkg/gce/internal/process/oprecord"
	"github.com/gce-pkg/gce/internal/process/proc"
	"github.com/gce-pkg/gce/internal/service/loopback"
	"github.com/gce-pkg/gce/internal/text/units"
)

// Kinds of error, for errors.Is.
var (
	ErrOIDInUse  = oprecord.ErrExists
	ErrCannotRun = errors.New("cannot run") // the package is broken, lacks something, or is for another system
	ErrTimeout   = errors.New("timed out")
	ErrStopped   = errors.New("stopped")
	ErrClosed    = errors.New("the runner is closed")
)

// Options adjust an Engine. The zero value is ready to use.
type Options struct {
	// Port is where the caller serves Callback on loopback, at CallbackPath.
	// With 0, the Engine opens a port of its own.
	Port int

	// AdoptOrphans makes this process, on Linux, the parent of all that its
	// packages leave behind. Runs end sooner, and a process is found even if it
	// detaches and clears its environment. The effect lasts as long as the
	// process, and applies to any child that is given a session of its own.
	AdoptOrphans bool

	// Bound ties the packages' processes to the Engine: Close ends them all. If
	// this process dies first, the next Recover in its home does. Except on
	// Windows, it also makes the limit on the size of their logs a hard one.
	Bound bool

	// Bin is the gce program, for GCE_BIN. If it is empty, that is this program.
	Bin string

	// Caller is the confined package that this process belongs to, if the Engine runs its dependencies.
	Caller *nested.Caller
}

// Engine runs the packages of one home. It is safe for concurrent use.
type Engine struct {
	home    home.Dir
	options Options
	closing chan struct{} // closed by Close

	listen func() (port int, err error) // openPort, called at most once
	server *http.Server                 // on the Engine's own port
	relays relays

	mu          sync.Mutex
	operations  map[string]*Operation // by the OID in lower case
	supervisors sync.WaitGroup
}

// New returns an Engine for the packages of a home. Close it when done.
func New(dir home.Dir, options Options) *Engine {
	if options.Bin == "" {
		options.Bin, _ = os.Executable() // where the system cannot tell, GCE_BIN is empty
	}
	e := &Engine{
		home:       dir,
		options:    options,
		closing:    make(chan struct{}),
		operations: map[string]*Operation{},
	}
	e.server = &http.Server{Handler: e.Callback(), ReadTimeout: time.Minute, MaxHeaderBytes: 32 * units.KiB}
	// A runtime that keeps its connection open would look like a leftover process.
	e.server.SetKeepAlivesEnabled(false)
	e.listen = sync.OnceValues(e.openPort)
	return e
}

// openPort returns the port that packages answer on.
func (e *Engine) openPort() (int, error) {
	if e.options.Port != 0 {
		return e.options.Port, nil
	}
	port, err := loopback.Listen(context.Background(), 0)
	if err != nil {
		return 0, err
	}
	port.Serve(e.server)
	return port.Number, nil
}

// Close ends the operations that still wait for their answer. The processes of
// the others keep running unless they are Bound, and stay on record.
func (e *Engine) Close() {
	e.mu.Lock()
	if !e.closed() {
		close(e.closing)
	}
	e.mu.Unlock()

	e.supervisors.Wait()
	if e.options.Bound && e.options.AdoptOrphans {
		_ = proc.EndOwnerless() // one that cannot be ended has no operation left to report it
	}
	e.server.Close()
}

func (e *Engine) closed() bool {
	select {
	case <-e.closing:
		return true
	default:
		return false
	}
}

// register makes an operation known, so that its package may answer as soon as it starts.
func (e *Engine) register(op *Operation) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed() {
		return ErrClosed
	}
	e.operations[strings.ToLower(op.record.OID)] = op
	e.supervisors.Add(1)
	return nil
}

// unregister undoes register, once the operation's supervisor has finished.
func (e *Engine) unregister(op *Operation) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if key := strings.ToLower(op.record.OID); e.operations[key] == op {
		delete(e.operations, key)
	}
	e.supervisors.Done()
}

// Find returns this Engine's operation with that OID, or nil.
func (e *Engine) Find(oid string) *Operation {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.operations[strings.ToLower(oid)]
}

// Running returns the operations that have started and are not Gone, in no order.
func (e *Engine) Running() []*Operation {
	e.mu.Lock()
	defer e.mu.Unlock()
	running := make([]*Operation, 0, len(e.operations))
	for _, op := range e.operations {
		if op.running.Load() {
			running = append(running, op)
		}
	}
	return running
}
