package manager

import (
	"context"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// forcingUI stops the packages that are to go, but only once the user has confirmed the plan.
type forcingUI struct {
	install.UI
	manager *Manager
	names   []string
	unmark  func() // nil until the packages are marked as being removed
}

func (f *forcingUI) ConfirmPlan(ctx context.Context, plan *install.Plan) error {
	if err := f.UI.ConfirmPlan(ctx, plan); err != nil {
		return err
	}
	if f.unmark != nil {
		return nil
	}
	// The mark comes first, or a package could be started again between being stopped and removed.
	unmark, err := f.manager.inventory.BeginRemoval(ctx, f.names, true)
	if err != nil {
		return err
	}
	f.unmark = unmark
	_, err = f.manager.StopPackages(f.names...)
	return err
}

func (f *forcingUI) release() {
	if f.unmark != nil {
		f.unmark()
	}
}

// Removal is the removal of one version, for a front end that must accept or
// refuse it at once, and report its outcome later.
type Removal struct {
	Name string // as the package spells it

	manager *Manager
	record  registry.Package
	purge   bool
	unmark  func() // nil if nothing is left to do
}

// BeginRemoval refuses a version that cannot be removed, or else promises its
// removal: until Finish, which must be called, nobody can lock or run the package.
// The version that a rollback would return to is removed at once.
func (m *Manager) BeginRemoval(ctx context.Context, name, version string, purge bool) (*Removal, error) {
	record, err := m.inventory.Get(ctx, name)
	if err != nil {
		return nil, err
	}
	removal := &Removal{Name: record.Name, manager: m, record: record, purge: purge}
	if !Inspect(record).Is(name, version) {
		if err := m.inventory.RemovePrevious(ctx, name, version); err != nil {
			return nil, err
		}
		return removal, nil
	}

	// The dry run comes before the mark, so that an impossible removal gets in no run's way.
	names := []string{record.Name}
	if _, err := m.Apply(ctx, Change{Remove: names, DryRun: true, PlanInUse: true}, install.Unattended{}); err != nil {
		return nil, err
	}
	removal.unmark, err = m.inventory.BeginRemoval(ctx, names, false)
	if err != nil {
		return nil, err
	}
	return removal, nil
}

// Pending reports whether Finish has a package to remove. If not, only the previous version has gone.
func (r *Removal) Pending() bool { return r.unmark != nil }

// Finish removes the package, and returns the plan that it has followed.
func (r *Removal) Finish(ctx context.Context) (*install.Plan, error) {
	if !r.Pending() {
		return &install.Plan{}, nil
	}
	defer r.unmark()
	change := Change{Remove: []string{r.record.Name}, Purge: r.purge}
	return r.manager.Apply(ctx, change, sameVersionUI{record: r.record})
}

// sameVersionUI refuses to remove a version that has arrived since the removal was accepted.
type sameVersionUI struct {
	install.Unattended
	record registry.Package
}

func (ui sameVersionUI) ConfirmPlan(_ context.Context, plan *install.Plan) error {
	for _, step := range plan.Steps {
		if step.Name == ui.record.Name && !step.Old.Is(step.Name, ui.record.Version) {
			return fault.Errorf("another command has changed %s to %s meanwhile", step.Name, step.Old.Version)
		}
	}
	return nil
}

// PurgeData deletes the data that a removed package has left.
func (m *Manager) PurgeData(ctx context.Context, name string) error {
	return m.inventory.PurgeData(ctx, name)
}
