package lockapi

import (
	"context"

	"github.com/gce-pkg/gce/registry"
)

type holder struct {
	Owner  string `json:"owner"`
	Reason string `json:"reason"`
}

type lockParams struct {
	packageVersion
	holder
}

func (a *api) lock(ctx context.Context, _ *exchange, p lockParams) (any, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	lock, err := a.Manager.Lock(ctx, registry.Lock{Package: p.ID, Version: p.Version, Owner: p.Owner, Reason: p.Reason})
	if err != nil {
		return nil, err
	}
	a.showLocks()
	return handle{Handle: lock.Handle}, nil
}

func (a *api) unlock(ctx context.Context, _ *exchange, p handle) (any, error) {
	if err := a.Manager.Unlock(ctx, p.Handle); err != nil {
		return nil, err
	}
	a.showLocks()
	return struct{}{}, nil
}

func (a *api) getLockInfo(ctx context.Context, _ *exchange, p packageVersion) (any, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	use, err := a.Manager.UseOf(ctx, p.ID, p.Version)
	if err != nil {
		return nil, err
	}
	return holder{Owner: use.Owner, Reason: use.Reason}, nil
}
