package runner

import (
	"slices"

	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/internal/process/oplog"
	"github.com/gce-pkg/gce/internal/process/oprecord"
)

// Activity is Processes without the PIDs, and cheap enough to poll. This
// Runner's operations come from memory: each is listed from its Start until it
// is Gone. Those of others cost a read of their record and a check of one process.
func (r *Runner) Activity() ([]Process, error) {
	isOwn := func(oid string) bool { return r.engine.Find(oid) != nil }
	others, err := oprecord.Poll(r.home, isOwn)
	processes := r.ownActivity()
	for _, op := range others {
		// An operation that was starting during the poll may be in both lists.
		listed := slices.ContainsFunc(processes, func(p Process) bool { return p.OID == op.OID })
		if listed || len(op.Members) == 0 {
			continue
		}
		oplog.Maintain(r.home, op, r.startsKeepers())
		process := newProcess(op)
		process.PIDs = []int{}
		processes = append(processes, process)
	}
	slices.SortFunc(processes, func(a, b Process) int { return a.Started.Compare(b.Started) })
	return processes, err
}

func (r *Runner) ownActivity() []Process {
	running := r.engine.Running()
	processes := make([]Process, 0, len(running))
	for _, op := range running {
		result := op.Result()
		waiting := result.Status == operation.Running && !op.IsApp()
		processes = append(processes, Process{
			OID:      result.OID,
			Package:  result.Package,
			Version:  result.Version,
			PIDs:     []int{},
			Declared: result.Opened || op.IsApp(),
			Waiting:  waiting,
			Running:  waiting && op.IsOrdinary(),
			Started:  op.Started(),
		})
	}
	return processes
}
