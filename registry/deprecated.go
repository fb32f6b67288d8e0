package registry

import "context"

// Registry is the former name of Inventory.
//
// Deprecated: Use [Inventory]. A registry is a server that packages are published to.
type Registry = Inventory

// Wish is the former name of RequestedPackage.
//
// Deprecated: Use [RequestedPackage].
type Wish = RequestedPackage

// ErrNotWished is the former name of ErrNotRequested.
//
// Deprecated: Use [ErrNotRequested].
var ErrNotWished = ErrNotRequested

// Wishes is the former name of Requested.
//
// Deprecated: Use [Inventory.Requested].
func (inv *Inventory) Wishes(ctx context.Context) ([]RequestedPackage, error) {
	return inv.Requested(ctx)
}

// AddWishes is the former name of AddRequested.
//
// Deprecated: Use [Inventory.AddRequested].
func (inv *Inventory) AddWishes(ctx context.Context, packages ...RequestedPackage) error {
	return inv.AddRequested(ctx, packages...)
}

// WithdrawWishes is the former name of RemoveRequested.
//
// Deprecated: Use [Inventory.RemoveRequested].
func (inv *Inventory) WithdrawWishes(ctx context.Context, packages ...RequestedPackage) error {
	return inv.RemoveRequested(ctx, packages...)
}

// CheckStaying is the former name of CheckNotRemoving.
//
// Deprecated: Use [Inventory.CheckNotRemoving].
func (inv *Inventory) CheckStaying(name string) error {
	return inv.CheckNotRemoving(name)
}

// Hold is the former name of WithSharedLock.
//
// Deprecated: Use [Inventory.WithSharedLock].
func (inv *Inventory) Hold(use func() error) error {
	return inv.WithSharedLock(use)
}

// Prove is the former name of MarkReady.
//
// Deprecated: Use [Inventory.MarkReady].
func (inv *Inventory) Prove(ctx context.Context, name, commit string) error {
	return inv.MarkReady(ctx, name, commit)
}
