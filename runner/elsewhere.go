package runner

import (
	"errors"
	"slices"

	"github.com/gce-pkg/gce/internal/process/oprecord"
)

// LocatedProcess is a Process that may be out of this one's sight.
type LocatedProcess struct {
	Process

	// Elsewhere is set if it runs on another machine, in another PID namespace or as
	// another user, and says which. It then has no PIDs, and cannot be stopped from here.
	Elsewhere string `json:"elsewhere,omitempty"`
}

// AllProcesses is Processes with the operations that run elsewhere.
func (r *Runner) AllProcesses() ([]LocatedProcess, error) {
	visible, err := r.Processes()
	if err != nil {
		return nil, err
	}
	elsewhere, err := r.listElsewhere()
	if err != nil {
		return nil, err
	}

	var all []LocatedProcess
	for _, p := range visible {
		all = append(all, LocatedProcess{Process: p})
	}
	for _, op := range elsewhere {
		all = append(all, LocatedProcess{Process: newProcess(op), Elsewhere: op.Elsewhere()})
	}
	slices.SortStableFunc(all, func(a, b LocatedProcess) int { return a.Started.Compare(b.Started) })
	return all, nil
}

// Forget removes the records of the operations that run elsewhere and match, for when their machine
// or container is gone for good. It ends no process. It returns those it has removed, also beside an error.
func (r *Runner) Forget(match func(Process) bool) ([]Process, error) {
	elsewhere, err := r.listElsewhere()
	if err != nil {
		return nil, err
	}
	var forgotten []Process
	var errs []error
	for _, op := range elsewhere {
		p := newProcess(op)
		if !match(p) {
			continue
		}
		if err := op.Forget(); err != nil {
			errs = append(errs, err)
			continue
		}
		forgotten = append(forgotten, p)
	}
	return forgotten, errors.Join(errs...)
}

func (r *Runner) listElsewhere() ([]oprecord.Entry, error) {
	live, err := oprecord.List(r.home)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(live, func(op oprecord.Entry) bool { return op.Elsewhere() == "" }), nil
}
