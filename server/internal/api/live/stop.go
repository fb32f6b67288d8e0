package live

import (
	"context"

	"github.com/gce-pkg/gce/server/internal/jsonrpc"
)

type killParams struct {
	keyParam
	Item string `json:"i"`
}

// kill ends a package's processes, as `gce pkg stop` does.
func (a *api) kill(ctx context.Context, c credential, p killParams) (any, error) {
	target, err := a.prepareTarget(ctx, c.caller, p.Item)
	if err != nil {
		return nil, err
	}
	if _, err := a.Manager.StopPackages(target.Name); err != nil {
		return nil, err
	}
	return acknowledged, nil
}

type terminateParams struct {
	killParams
	UUID string `json:"u"`
}

// terminate ends one operation, or all those of a package.
func (a *api) terminate(ctx context.Context, c credential, p terminateParams) (any, error) {
	hasUUID := p.UUID != ""
	hasItem := p.Item != ""
	if hasUUID == hasItem {
		return nil, jsonrpc.Invalid("terminate needs either the uuid of a run (u) or a package (i)")
	}
	if hasItem {
		return a.kill(ctx, c, p.killParams)
	}

	if job := a.actions.Find(p.UUID); job != nil {
		if job.Ended().IsZero() {
			return nil, jsonrpc.Invalid("u: an action cannot be terminated").
				WithHint("to keep an app from starting, send an action with 0")
		}
		return acknowledged, nil
	}
	if _, err := a.Operations.Stop(p.UUID); err != nil {
		return nil, err
	}
	return acknowledged, nil
}
