package lockapi

import (
	"cmp"
	"context"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
)

// maxText bounds the parameters that events repeat.
const maxText = 255

// subject is the version that a call or an event is about.
type subject struct {
	Type    string `json:"type"`
	ID      string `json:"id"`
	Version string `json:"version"`
}

func (s subject) check() error { return cmp.Or(s.checkPackage(), checkText("version", s.Version)) }

func (s subject) checkPackage() error {
	if err := headerfile.CheckName(s.ID); err != nil {
		return invalid("id: %w", err)
	}
	return checkText("type", s.Type)
}

func checkText(name, value string) error {
	if value == "" || len(value) > maxText {
		return invalid("%s: must have from 1 to %d bytes", name, maxText)
	}
	return nil
}

type handle struct {
	Handle string `json:"handle"`
}

type holder struct {
	Owner  string `json:"owner"`
	Reason string `json:"reason"`
}

type lockParams struct {
	subject
	holder
}

func (a *api) lock(ctx context.Context, _ *exchange, p lockParams) (any, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	lock, err := a.Inventory.Lock(ctx, registry.Lock{Package: p.ID, Version: p.Version, Owner: p.Owner, Reason: p.Reason})
	a.showLocks()
	return handle{lock.Handle}, err
}

func (a *api) unlock(ctx context.Context, _ *exchange, p handle) (any, error) {
	err := a.Inventory.Unlock(ctx, p.Handle)
	a.showLocks()
	return struct{}{}, err
}

func (a *api) getLockInfo(ctx context.Context, _ *exchange, p subject) (any, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	use, err := a.Inventory.UseOf(ctx, p.ID, p.Version)
	return holder{use.Owner, use.Reason}, err
}
