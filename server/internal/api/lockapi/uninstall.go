package lockapi

import (
	"context"
	"errors"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
)

// The values of uninstallType.
const (
	deleteData = "full"
	keepData   = "upgrade"
)

type uninstallParams struct {
	packageVersion
	Mode string `json:"uninstallType"`
}

func (p uninstallParams) check() error {
	if p.Mode != deleteData && p.Mode != keepData {
		return jsonrpc.Invalid("uninstallType: must be %q or %q", deleteData, keepData)
	}
	if p.dataOnly() {
		return p.checkPackage()
	}
	return p.packageVersion.check()
}

// dataOnly reports whether the call is for the data that a removed package has left.
func (p uninstallParams) dataOnly() bool { return p.Mode == deleteData && p.Version == "" }

func (a *api) uninstall(ctx context.Context, x *exchange, p uninstallParams) (any, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	return a.startJob(x, "Uninstalling", p.packageVersion, func(j *job) (work, error) {
		if err := j.commit(ctx); err != nil {
			return nil, err
		}
		if p.dataOnly() {
			return a.purgeData(ctx, p.ID)
		}
		return a.prepareRemoval(ctx, p)
	})
}

// alreadyDone is the work of a job that is one short step, taken before the reply.
func alreadyDone(details string) work {
	return func(context.Context) (string, error) { return details, nil }
}

func (a *api) purgeData(ctx context.Context, name string) (work, error) {
	err := a.Manager.PurgeData(ctx, name)
	if errors.Is(err, registry.ErrConflict) {
		return nil, fault.Errorf("%w", err).WithHint("give its version to uninstall it")
	}
	if err != nil {
		return nil, err
	}
	return alreadyDone("deleted the data of " + name), nil
}

func (a *api) prepareRemoval(ctx context.Context, p uninstallParams) (work, error) {
	removal, err := a.Manager.BeginRemoval(ctx, p.ID, p.Version, p.Mode == deleteData)
	if err != nil {
		return nil, err
	}
	if !removal.Pending() {
		return alreadyDone("removed " + removal.Name + " " + p.Version), nil
	}

	return func(ctx context.Context) (string, error) {
		hide := a.State.ShowTargetVersion(a.Life, removal.Name, "")
		defer hide()
		plan, err := removal.Finish(ctx)
		if err != nil {
			return "", err
		}
		return summarize(plan), nil
	}, nil
}
