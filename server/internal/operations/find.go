package operations

import (
	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/runner"
)

// Entry returns the service's operation with that OID, or nil if it knows none or that still waits for a set-up.
func (t *Table) Entry(oid string) *Entry {
	job := t.jobs.Find(oid)
	if job == nil || job.Value.isSettingUp() {
		return nil
	}
	if err := job.Value.waitForLaunch(); err != nil {
		return nil
	}
	return job.Value
}

// inSetup returns the operation with that OID if it still waits for a folder's set-up, and otherwise nil.
func (t *Table) inSetup(oid string) *Entry {
	job := t.jobs.Find(oid)
	if job == nil || !job.Value.isSettingUp() {
		return nil
	}
	return job.Value
}

// Find returns an operation as it stands. One that the command line has started,
// or whose result is forgotten, is described from its processes.
func (t *Table) Find(oid string) (runner.Result, error) {
	if e := t.inSetup(oid); e != nil {
		return e.unlaunched(runner.Running), nil
	}
	if e := t.Entry(oid); e != nil {
		return e.Result(), nil
	}
	processes, err := t.runner.Processes()
	if err != nil {
		return runner.Result{}, err
	}
	for _, p := range processes {
		if headerfile.Key(p.OID) == headerfile.Key(oid) {
			return resultOf(p), nil
		}
	}
	return runner.Result{}, fault.Errorf("there is no operation %.80q", oid).
		Kind(runner.ErrNoOperation).WithHint("the service forgets old results, and all when it stops")
}

func resultOf(p runner.Process) runner.Result {
	status := runner.Completed
	if p.Waiting {
		status = runner.Running
	}
	return runner.Result{OID: p.OID, Package: p.Package, Version: p.Version, Status: status, Opened: p.Declared}
}

// Stop ends an operation and its processes, whoever started it, and returns it once they are gone.
func (t *Table) Stop(oid string) (runner.Result, error) {
	if e := t.inSetup(oid); e != nil {
		e.endLaunch(fault.Errorf("%s was stopped during its set-up", e.Request.Package).Kind(runner.ErrCannotRun))
		if err := e.waitForLaunch(); err != nil {
			return e.unlaunched(runner.Terminated), nil //nolint:nilerr // the launch was meant to fail
		}
	}
	if e := t.Entry(oid); e != nil {
		if err := e.Stop(); err != nil {
			return runner.Result{}, err
		}
		return e.Result(), nil
	}

	result, err := t.Find(oid)
	if err != nil {
		return runner.Result{}, err
	}
	if _, err := t.manager.StopOperation(oid); err != nil {
		return runner.Result{}, err
	}
	if result.Status == runner.Running {
		result.Status = runner.Terminated
	}
	return result, nil
}
