package manager

import (
	"context"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/runner"
)

// Processes returns what runs from this home, here or elsewhere, oldest first.
func (m *Manager) Processes() ([]runner.LocatedProcess, error) { return m.runner.AllProcesses() }

// Stop ends the operations that have one of these package names or OIDs, whoever
// started them, and returns them once their processes are gone. An operation that
// runs elsewhere is an error, beside which the others are still ended and returned.
func (m *Manager) Stop(namesOrOIDs ...string) ([]runner.Process, error) {
	return m.stop(matchAny(namesOrOIDs))
}

// StopPackages is Stop for names that must not be taken for OIDs.
func (m *Manager) StopPackages(names ...string) ([]runner.Process, error) {
	return m.stop(func(p runner.Process) bool {
		return slices.ContainsFunc(names, func(name string) bool { return sameName(name, p.Package) })
	})
}

// StopOperation is Stop for an OID that must not be taken for a name.
func (m *Manager) StopOperation(oid string) ([]runner.Process, error) {
	return m.stop(func(p runner.Process) bool { return sameName(oid, p.OID) })
}

// StopAll is Stop for every operation of the home.
func (m *Manager) StopAll() ([]runner.Process, error) {
	return m.stop(matchAll)
}

// Forget drops the records of the operations that run elsewhere and have one of
// these package names or OIDs, so that they no longer keep a package in use.
func (m *Manager) Forget(namesOrOIDs ...string) ([]runner.Process, error) {
	return m.runner.Forget(matchAny(namesOrOIDs))
}

// ForgetAll is Forget for every operation of the home.
func (m *Manager) ForgetAll() ([]runner.Process, error) { return m.runner.Forget(matchAll) }

// stop returns only operations that have ended.
func (m *Manager) stop(match func(runner.Process) bool) ([]runner.Process, error) {
	matched, stopErr := m.runner.Stop(match)
	if stopErr == nil {
		return matched, nil
	}
	remaining, err := m.Processes()
	if err != nil {
		return nil, stopErr
	}
	stillRuns := func(p runner.Process) bool {
		return slices.ContainsFunc(remaining, func(other runner.LocatedProcess) bool { return other.OID == p.OID })
	}
	return slices.DeleteFunc(matched, stillRuns), stopErr
}

func matchAny(namesOrOIDs []string) func(runner.Process) bool {
	return func(p runner.Process) bool { return slices.ContainsFunc(namesOrOIDs, p.Matches) }
}

func matchAll(runner.Process) bool { return true }

// CheckKnown refuses a word that names neither a package nor an operation that has
// left a log. It tells a mistyped name from one that has nothing left to stop.
func (m *Manager) CheckKnown(ctx context.Context, nameOrOID string) error {
	_, noPackage := m.inventory.Get(ctx, nameOrOID)
	if noPackage == nil {
		return nil
	}
	if _, err := m.runner.FindLog(nameOrOID); err == nil {
		return nil
	}
	return fault.Errorf("no package or operation is named %q", nameOrOID).WithHint("%s", fault.Hint(noPackage))
}

func sameName(a, b string) bool { return headerfile.Key(a) == headerfile.Key(b) }
