package operations

import (
	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/runner"
)

// Entry returns the service's operation with that OID, or nil if it knows none.
func (t *Table) Entry(oid string) *Entry {
	t.mu.Lock()
	e := t.entries[headerfile.Key(oid)]
	t.mu.Unlock()
	if e == nil {
		return nil
	}
	if <-e.launched; e.err != nil {
		return nil
	}
	return e
}

// Find returns an operation as it stands. For one that the command line has
// started, or whose result is forgotten, that is what its processes tell.
func (t *Table) Find(oid string) (runner.Result, error) {
	if e := t.Entry(oid); e != nil {
		return e.Result(), nil
	}
	processes, err := t.runner.Processes()
	if err != nil {
		return runner.Result{}, err
	}
	for _, p := range processes {
		if hasOID(oid)(p) {
			result := runner.Result{OID: p.OID, Package: p.Package, Version: p.Version, Status: runner.Completed, Opened: p.Declared}
			if p.Waiting {
				result.Status = runner.Running
			}
			return result, nil
		}
	}
	return runner.Result{}, fault.Errorf("there is no operation %.80q", oid).
		Kind(runner.ErrNoOperation).WithHint("the service forgets old results, and all when it stops")
}

// Stop ends an operation and its processes, whoever started it, and returns it once they are gone.
func (t *Table) Stop(oid string) (runner.Result, error) {
	if e := t.Entry(oid); e != nil {
		err := e.Stop()
		return e.Result(), err
	}
	result, err := t.Find(oid)
	if err != nil {
		return result, err
	}
	if result.Status == runner.Running {
		result.Status = runner.Terminated
	}
	_, err = t.runner.Stop(hasOID(oid))
	return result, err
}

func hasOID(oid string) func(runner.Process) bool {
	return func(p runner.Process) bool { return headerfile.Key(p.OID) == headerfile.Key(oid) }
}
