package manager

import (
	"context"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/runner"
)

// Stop ends the operations that have one of these package names or OIDs, whoever
// started them, and returns them once their processes are gone.
func (m *Manager) Stop(namesOrOIDs ...string) ([]runner.Process, error) {
	return m.runner.Stop(func(p runner.Process) bool { return slices.ContainsFunc(namesOrOIDs, p.Matches) })
}

// StopPackages is Stop for names that must not be taken for OIDs.
func (m *Manager) StopPackages(names ...string) ([]runner.Process, error) {
	return m.runner.Stop(func(p runner.Process) bool {
		return slices.ContainsFunc(names, func(name string) bool { return sameName(name, p.Package) })
	})
}

// StopOperation is Stop for an OID that must not be taken for a name.
func (m *Manager) StopOperation(oid string) ([]runner.Process, error) {
	return m.runner.Stop(func(p runner.Process) bool { return sameName(oid, p.OID) })
}

// StopAll is Stop for every operation of the home.
func (m *Manager) StopAll() ([]runner.Process, error) {
	return m.runner.Stop(func(runner.Process) bool { return true })
}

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
