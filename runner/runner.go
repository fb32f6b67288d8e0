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
	"os/exec"
	"path/filepath"
	"sync"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/registry"
)

// CallbackPath is where packages post their response.
const CallbackPath = operation.CallbackPath

// ProgressPath is where packages post their progress.
const ProgressPath = operation.ProgressPath

// MaxProgressSize is the size of the largest report of progress, in bytes.
const MaxProgressSize = operation.MaxProgressSize

// Kinds of error, for errors.Is.
var (
	ErrOIDInUse    = operation.ErrOIDInUse
	ErrNoOperation = errors.New("no such operation")
	ErrCannotRun   = operation.ErrCannotRun  // the package is broken, lacks something, or is for another system
	ErrUnconfined  = operation.ErrUnconfined // the run had to be confined and would not be; it is an ErrCannotRun too
	ErrTimeout     = operation.ErrTimeout
	ErrStopped     = operation.ErrStopped
	ErrClosed      = operation.ErrClosed
	ErrBadResponse = operation.ErrBadResponse // the package's response was refused, and it sent no other
	ErrBadInput    = operation.ErrBadInput    // the input is not JSON, does not match its schema, or comes with stdin
)

// Options adjust a Runner. The zero value is ready to use.
type Options struct {
	// Port is where the caller serves Callback on loopback, at CallbackPath and ProgressPath.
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

	// Gce is the gce program, which packages get as GCE_BIN to run other packages with: a path,
	// or a name to find on PATH. A host that is not gce should set it, usually to "gce".
	//
	// If it is empty they get this program, which must then handle "pkg run" itself. PATH is not
	// searched unasked, since a gce of a later version would migrate the host's home.
	Gce string
}

// Runner runs the packages of one home. It is safe for concurrent use.
type Runner struct {
	inventory *registry.Inventory
	home      home.Dir
	options   Options
	engine    *operation.Engine
	cache     snapshotCache

	lifetime context.Context // done once Close is called
	end      context.CancelFunc
	setups   sync.RWMutex // each set-up holds it shared, so that Close can wait for them all
}

// New returns a Runner for the packages of an inventory. Close it when done.
func New(inventory *registry.Inventory, options Options) *Runner {
	dir := home.Dir(inventory.Home())
	engine := operation.New(dir, operation.Options{
		Port:         options.Port,
		AdoptOrphans: options.AdoptOrphans,
		Bound:        options.Bound,
		Bin:          locateGce(options.Gce),
	})
	lifetime, end := context.WithCancel(context.Background())
	return &Runner{inventory: inventory, home: dir, options: options, engine: engine, lifetime: lifetime, end: end}
}

// locateGce returns the program's absolute path, which holds in any working folder and which
// confinement can grant. One that is not found keeps its name, so only a package that calls it fails.
func locateGce(program string) string {
	found, err := exec.LookPath(program)
	if err != nil {
		return program
	}
	absolute, err := filepath.Abs(found)
	if err != nil {
		return program
	}
	return absolute
}

// Callback returns the handler of CallbackPath and ProgressPath. It needs no key: the header
// "oid" is its credential. A web page cannot send that header without a
// preflight request, which the handler refuses.
func (r *Runner) Callback() http.Handler { return r.engine.Callback() }

// Close ends the set-ups, and the operations that still wait for their answer. The processes of
// the others keep running unless they are Bound, and stay on record for Processes and Stop.
func (r *Runner) Close() {
	r.end()
	r.setups.Lock()
	defer r.setups.Unlock()
	r.engine.Close()
}
