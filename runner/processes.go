package runner

import (
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/internal/process/oplog"
	"github.com/gce-pkg/gce/internal/process/oprecord"
	"github.com/gce-pkg/gce/internal/process/proc"
)

// Process is the running processes of one operation.
type Process struct {
	OID      string    `json:"oid"`
	Package  string    `json:"package"`
	Version  string    `json:"version"`
	PIDs     []int     `json:"pids"`
	Declared bool      `json:"declared"` // the package answered with isOpened
	Waiting  bool      `json:"waiting"`  // gce still waits for its answer
	Started  time.Time `json:"started"`

	// Running marks a package of the mode "command" whose program has not ended. It counts as Waiting too.
	Running bool `json:"running,omitempty"`
}

// Matches reports whether p belongs to the package or the operation of that name.
func (p Process) Matches(nameOrOID string) bool {
	key := headerfile.Key(nameOrOID)
	return key == headerfile.Key(p.Package) || key == headerfile.Key(p.OID)
}

func newProcess(op oprecord.Entry) Process {
	running := op.ProgramRuns()
	return Process{
		OID:      op.OID,
		Package:  op.Package,
		Version:  op.Version,
		PIDs:     proc.PIDs(op.Members),
		Declared: op.Declared,
		Waiting:  running || (op.Supervised() && !op.Ended),
		Running:  running,
		Started:  op.Started,
	}
}

// Processes returns what runs from this home, whoever started it, oldest first.
// It also keeps the logs of these operations within their limit.
func (r *Runner) Processes() ([]Process, error) {
	live, err := r.listOperations()
	processes := []Process{}
	for _, op := range live {
		if len(op.Members) > 0 {
			processes = append(processes, newProcess(op))
		}
	}
	return processes, err
}

// AwaitExits gives each of this Runner's operations of those packages that has answered
// its moment to exit, as Leftovers does. It does not wait for one that has yet to answer.
func (r *Runner) AwaitExits(packages ...string) {
	for _, op := range r.engine.Running() {
		result := op.Result()
		isItsPackage := func(name string) bool { return headerfile.Key(name) == headerfile.Key(result.Package) }
		if result.Status != operation.Running && slices.ContainsFunc(packages, isItsPackage) {
			op.Leftovers()
		}
	}
}

// Stop ends the operations that match, whoever started them, and returns them
// once their processes are gone. Those that ignore SIGTERM are killed.
func (r *Runner) Stop(match func(Process) bool) ([]Process, error) {
	live, err := r.listOperations()
	if err != nil {
		return nil, err
	}
	live = slices.DeleteFunc(live, func(op oprecord.Entry) bool { return !match(newProcess(op)) })

	stopped := make([]Process, len(live))
	errs := make([]error, len(live))
	var wg sync.WaitGroup
	for i, op := range live {
		stopped[i] = newProcess(op)
		wg.Go(func() { errs[i] = r.stopOperation(op) })
	}
	wg.Wait()
	return stopped, errors.Join(errs...)
}

// stopOperation goes through the supervisor if that is in this Runner, and in any case through the record.
func (r *Runner) stopOperation(op oprecord.Entry) error {
	if op.Elsewhere() != "" {
		return op.Stop() // which refuses, and has no log keeper here to wait for
	}
	var supervisorErr error
	if own := r.engine.Find(op.OID); own != nil && op.Supervised() {
		supervisorErr = own.Stop()
	}
	recordErr := op.Stop()
	oplog.At(r.home, op.Package, op.OID).AwaitKeeper()
	return errors.Join(supervisorErr, recordErr)
}
