package runner

import (
	"slices"

	"github.com/gce-pkg/gce/internal/process/oprecord"
)

// Activity is Processes without the PIDs, and cheap enough to poll. This
// Runner's operations come from memory: each is listed from its Start until it
// is Gone. Those of others cost a look at their record and at one process.
func (r *Runner) Activity() ([]Process, error) {
	others, err := oprecord.Glance(r.home, func(oid string) bool { return r.find(oid) != nil })
	processes := r.ownActivity()
	for _, op := range others {
		// An operation that was starting during the glance may be in both lists.
		if len(op.Members) == 0 || slices.ContainsFunc(processes, func(p Process) bool { return p.OID == op.OID }) {
			continue
		}
		trimLog(r.home.Log(op.Package, op.OID))
		op.Members = nil
		processes = append(processes, newProcess(op))
	}
	slices.SortFunc(processes, func(a, b Process) int { return a.Started.Compare(b.Started) })
	return processes, err
}

func (r *Runner) ownActivity() []Process {
	r.mu.Lock()
	defer r.mu.Unlock()
	processes := make([]Process, 0, len(r.operations))
	for _, op := range r.operations {
		if op.running.Load() {
			result := op.Result()
			processes = append(processes, Process{
				OID: result.OID, Package: result.Package, Version: result.Version, PIDs: []int{},
				Declared: result.Opened || op.app, Waiting: result.Status == Running && !op.app, Started: op.record.Started,
			})
		}
	}
	return processes
}
