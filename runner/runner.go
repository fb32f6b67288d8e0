// Package runner runs packages: it starts one, matches its response to the
// operation, and tracks every process that comes of it until the last has ended.
//
// One Runner serves any number of operations at once, and any number of
// Runners may share a home. Each sees, and can stop, the others' processes.
package runner

import (
	"context"
	"errors"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/oprecord"
	"github.com/gce-pkg/gce/internal/process/proc"
	"github.com/gce-pkg/gce/internal/service/loopback"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
)

// Kinds of error, for errors.Is.
var (
	ErrOIDInUse    = oprecord.ErrExists
	ErrNoOperation = errors.New("no such operation")
	ErrCannotRun   = errors.New("cannot run") // the package is broken, lacks something, or is for another system
	ErrTimeout     = errors.New("timed out")
	ErrStopped     = errors.New("stopped")
	ErrClosed      = errors.New("the runner is closed")
)

// Options adjust a Runner. The zero value is ready to use.
type Options struct {
	// Port is where the caller serves Callback on loopback, at CallbackPath.
	// With 0, the Runner opens a port of its own.
	Port int

	// AdoptOrphans makes this process, on Linux, the parent of all that its
	// packages leave behind. Runs end sooner, and a process is found even if it
	// detaches and clears its environment. The effect lasts as long as the
	// process, and applies to any child that is given a session of its own.
	AdoptOrphans bool

	// Bound ties the packages' processes to the Runner: Close ends them all. If
	// this process dies first, the next Recover in its home does. Except on
	// Windows, it also makes the limit on the size of their logs a hard one.
	Bound bool
}

// Runner runs the packages of one home. It is safe for concurrent use.
type Runner struct {
	inventory *registry.Inventory
	home      home.Dir
	options   Options
	bin       string        // this program, for GCE_BIN
	closing   chan struct{} // closed by Close
	cache     snapshotCache

	listen func() (port int, err error) // openPort, called at most once
	server *http.Server                 // on the Runner's own port

	mu          sync.Mutex
	operations  map[string]*Operation // by the OID's key
	supervisors sync.WaitGroup
}

// New returns a Runner for the packages of an inventory. Close it when done.
func New(inventory *registry.Inventory, options Options) *Runner {
	r := &Runner{
		inventory:  inventory,
		home:       home.Dir(inventory.Home()),
		options:    options,
		closing:    make(chan struct{}),
		operations: map[string]*Operation{},
	}
	r.bin, _ = os.Executable() // where the system cannot tell, GCE_BIN is empty
	r.server = &http.Server{Handler: r.Callback(), ReadTimeout: time.Minute, MaxHeaderBytes: 32 * units.KiB}
	// A runtime that keeps its connection open would look like a leftover process.
	r.server.SetKeepAlivesEnabled(false)
	r.listen = sync.OnceValues(r.openPort)
	return r
}

// openPort prepares for the first run, and returns the port that packages answer on.
func (r *Runner) openPort() (int, error) {
	if r.options.AdoptOrphans {
		proc.Adopt()
	}
	if r.options.Port != 0 {
		return r.options.Port, nil
	}
	port, err := loopback.Listen(context.Background(), 0)
	if err != nil {
		return 0, err
	}
	port.Serve(r.server)
	return port.Number, nil
}

// Close ends the operations that still wait for their answer. The processes of
// the others keep running unless they are Bound, and stay on record for Processes and Stop.
func (r *Runner) Close() {
	r.mu.Lock()
	if !r.closed() {
		close(r.closing)
	}
	r.mu.Unlock()

	r.supervisors.Wait()
	if r.options.Bound && r.options.AdoptOrphans {
		_ = proc.EndOwnerless() // one that cannot be ended has no operation left to report it
	}
	r.server.Close()
}

func (r *Runner) closed() bool {
	select {
	case <-r.closing:
		return true
	default:
		return false
	}
}

// register makes an operation known, so that its package may answer as soon as it starts.
func (r *Runner) register(op *Operation) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed() {
		return ErrClosed
	}
	r.operations[headerfile.Key(op.record.OID)] = op
	r.supervisors.Add(1)
	return nil
}

// unregister undoes register, once the operation's supervisor has finished.
func (r *Runner) unregister(op *Operation) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if key := headerfile.Key(op.record.OID); r.operations[key] == op {
		delete(r.operations, key)
	}
	r.supervisors.Done()
}

// find returns this Runner's operation with that OID, or nil.
func (r *Runner) find(oid string) *Operation {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.operations[headerfile.Key(oid)]
}
