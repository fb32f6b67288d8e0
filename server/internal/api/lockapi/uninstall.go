package lockapi

import (
	"context"
	"errors"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// The values of uninstallType.
const (
	withData    = "full"
	keepingData = "upgrade"
)

type uninstallParams struct {
	subject
	How string `json:"uninstallType"`
}

func (p uninstallParams) check() error {
	switch {
	case p.How != withData && p.How != keepingData:
		return invalid("uninstallType: must be %q or %q", withData, keepingData)
	case p.How == withData && p.Version == "":
		return p.checkPackage()
	}
	return p.subject.check()
}

func (a *api) uninstall(ctx context.Context, x *exchange, p uninstallParams) (any, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	return a.begin(x, "Uninstalling", p.subject, func(op *operation) (work, error) {
		if err := op.settle(ctx); err != nil {
			return nil, err
		}
		if p.Version == "" {
			return a.purge(ctx, p.ID)
		}
		record, err := a.Inventory.Get(ctx, p.ID)
		if err != nil {
			return nil, err
		}
		if current, _ := record.At(""); current.Is(p.ID, p.Version) {
			return a.prepareRemoval(ctx, record, p.How == withData)
		}
		return finished("removed " + record.Name + " " + p.Version), a.Inventory.RemovePrevious(ctx, p.ID, p.Version)
	})
}

// finished is the work of an operation that is one short step, taken before the reply.
func finished(details string) work {
	return func(context.Context) (string, error) { return details, nil }
}

func (a *api) purge(ctx context.Context, name string) (work, error) {
	err := a.Inventory.PurgeData(ctx, name)
	if errors.Is(err, registry.ErrConflict) {
		err = fault.Errorf("%w", err).WithHint("give its version to uninstall it")
	}
	return finished("deleted the data of " + name), err
}

func (a *api) prepareRemoval(ctx context.Context, record registry.Package, purge bool) (work, error) {
	names := []string{record.Name}
	// The trial comes before the mark, so that a removal that cannot be gets in no run's way.
	if _, err := install.Run(ctx, a.Inventory, install.Request{Remove: names, DryRun: true}, install.Unattended{}); err != nil {
		return nil, err
	}
	end, err := a.Inventory.BeginRemoval(ctx, names, false)
	return func(ctx context.Context) (string, error) {
		defer a.showHeading(record.Name, "")()
		defer end()
		plan, err := install.Run(ctx, a.Inventory, install.Request{Remove: names, Purge: purge}, removing{record: record})
		return summary(plan), err
	}, err
}

type removing struct {
	install.Unattended
	record registry.Package
}

// ConfirmPlan refuses to remove a version that has come since the call.
func (ui removing) ConfirmPlan(_ context.Context, plan *install.Plan) error {
	for _, step := range plan.Steps {
		if step.Name == ui.record.Name && !step.Old.Is(step.Name, ui.record.Version) {
			return fault.Errorf("another command has changed %s to %s meanwhile", step.Name, step.Old.Version)
		}
	}
	return nil
}
