package manager

import (
	"context"
	"errors"
	"maps"
	"os"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// ErrInstalled is the kind of error for a version that is installed already.
var ErrInstalled = errors.New("installed already")

// Change says what to install, update and remove. All of it happens together, or none of it.
type Change struct {
	Install          []install.Spec
	InstallRequested bool              // also install what AddRequested has noted
	Import           *install.LockFile // bring the packages that it names to its commits
	Update           []string
	UpdateAll        bool
	Rollback         []string
	Repair           []string // install again, at the same commit
	Remove           []string

	Pin      PinPolicy
	Variants map[string]string // answers to variant questions, which are remembered
	Purge    bool              // delete the data of the packages that go
	Force    bool              // stop and unlock the packages of Remove
	DryRun   bool              // only plan

	// MinAge passes over versions that were published more recently. If it is nil, GCE_MIN_AGE decides.
	MinAge *time.Duration

	// Accept are the consents that are given without a question.
	Accept []install.ConsentKind

	// PlanInUse plans the removal of a package that is in use, and refuses it only
	// at the commit. A client can then stop or unlock the package while the plan is open.
	PlanInUse bool
}

// PinPolicy says what happens to the pin of an installed package that is installed again without a range.
type PinPolicy int

const (
	// ClearPin lets updates take any version from then on. On the command line, that is how a user lifts a pin.
	ClearPin PinPolicy = iota
	// KeepPin leaves it, and the skipped submodules too.
	// That suits a front end whose Install button knows nothing of ranges.
	KeepPin
)

// Apply plans a change, has ui confirm it, and carries it out. It returns the plan that it has followed.
func (m *Manager) Apply(ctx context.Context, change Change, ui install.UI) (*install.Plan, error) {
	request, err := m.installRequest(ctx, change)
	if err != nil {
		return nil, err
	}
	if change.Force {
		forcing := &forcingUI{UI: ui, manager: m, names: change.Remove}
		defer forcing.release()
		return install.Run(ctx, m.inventory, request, forcing)
	}
	// A host gets a package's answer before the package exits, and may ask for its removal at once.
	m.runner.AwaitExits(change.Remove...)
	// The commit checks this again. A refusal belongs before any question, and in a dry run.
	if !change.PlanInUse {
		if err := m.inventory.CheckUnused(ctx, change.Remove...); err != nil {
			return nil, err
		}
	}
	return install.Run(ctx, m.inventory, request, ui)
}

func (m *Manager) installRequest(ctx context.Context, change Change) (install.Request, error) {
	request := install.Request{
		Update:    change.Update,
		UpdateAll: change.UpdateAll,
		Rollback:  change.Rollback,
		Repair:    change.Repair,
		Remove:    change.Remove,
		Variants:  map[string]string{},
		Purge:     change.Purge,
		Unlock:    change.Force,
		DryRun:    change.DryRun,
		Accept:    change.Accept,
	}
	if change.Import != nil {
		imported := change.Import.Request()
		request.Add = imported.Add
		request.Restore = imported.Restore
		request.OptionalLabels = imported.OptionalLabels
		maps.Copy(request.Variants, imported.Variants)
	}
	maps.Copy(request.Variants, change.Variants)

	for _, spec := range change.Install {
		spec, err := m.completeSpec(ctx, spec, change.Pin)
		if err != nil {
			return install.Request{}, err
		}
		request.Add = append(request.Add, spec)
	}
	if change.InstallRequested {
		pending, err := m.pendingSpecs(ctx)
		if err != nil {
			return install.Request{}, err
		}
		request.Add = append(request.Add, pending...)
	}

	minAge, err := change.minAge()
	if err != nil {
		return install.Request{}, err
	}
	request.MinAge = minAge
	return request, nil
}

// minAge reads the environment only for a change that may take a new version, so that a bad value blocks no removal.
func (c Change) minAge() (time.Duration, error) {
	if c.MinAge != nil {
		return *c.MinAge, nil
	}
	text := os.Getenv("GCE_MIN_AGE")
	installs := len(c.Install) > 0 || c.InstallRequested || c.Import != nil
	updates := len(c.Update) > 0 || c.UpdateAll
	if text == "" || (!installs && !updates) {
		return 0, nil
	}
	minAge, err := units.ParseDuration(text)
	if err != nil {
		return 0, fault.Errorf("GCE_MIN_AGE: %w", err).Kind(install.ErrBadRequest)
	}
	return minAge, nil
}

// completeSpec holds a spec against the installed package of its name, if there is one.
func (m *Manager) completeSpec(ctx context.Context, spec install.Spec, pin PinPolicy) (install.Spec, error) {
	if spec.Name == "" {
		return spec, nil
	}
	installed, err := m.inventory.Get(ctx, spec.Name)
	if err != nil {
		return spec, nil //nolint:nilerr // the package is new, or else the planner reports the same fault in its own words
	}
	// A namesake must not pass for the package that was asked for.
	wanted := registry.RequestedPackage{Owner: spec.Owner, Name: spec.Name}
	if !wanted.Accepts(installed.Publisher()) {
		namesake := qualifiedName(installed)
		return install.Spec{}, fault.Errorf("%s has the same name as %s", wanted, namesake).
			Kind(registry.ErrConflict).WithHint("remove %s first", namesake)
	}
	if pin == KeepPin && spec.Range == "" {
		spec.Range = installed.Range
	}
	if pin == KeepPin && spec.SkipSubmodules == "" {
		spec.SkipSubmodules = installed.SkipSubmodules
	}
	return spec, nil
}

// pendingSpecs returns the packages that were requested and are not installed yet.
func (m *Manager) pendingSpecs(ctx context.Context) ([]install.Spec, error) {
	requested, err := m.inventory.Requested(ctx)
	if err != nil {
		return nil, err
	}
	var specs []install.Spec
	for _, p := range requested {
		if !p.Installed {
			specs = append(specs, install.Spec{Name: p.Name, Owner: p.Owner})
		}
	}
	return specs, nil
}

// CheckInstallable refuses a version that is installed already (ErrInstalled), and a
// package that is being removed. It is for a front end that replies before it installs.
func (m *Manager) CheckInstallable(ctx context.Context, name, version string) error {
	record, err := m.inventory.Get(ctx, name)
	if errors.Is(err, registry.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	if current := Inspect(record); current.Is(name, version) {
		return fault.Errorf("%s %s is installed already", current.Name, current.Version).Kind(ErrInstalled)
	}
	return m.inventory.CheckNotRemoving(name)
}
