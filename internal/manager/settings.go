package manager

import (
	"context"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/registry"
)

// Init chooses where a new home keeps its packages and its cache.
func (m *Manager) Init(ctx context.Context, packages, cache string) error {
	packages, err := home.ExpandTilde(packages)
	if err != nil {
		return fault.Errorf("%w", err).Kind(registry.ErrBadFolder)
	}
	cache, err = home.ExpandTilde(cache)
	if err != nil {
		return fault.Errorf("%w", err).Kind(registry.ErrBadFolder)
	}
	return m.inventory.Init(ctx, packages, cache)
}

// AddRequested notes packages for a later Change that has InstallRequested.
func (m *Manager) AddRequested(ctx context.Context, packages ...registry.RequestedPackage) error {
	return m.inventory.AddRequested(ctx, packages...)
}

// RemoveRequested undoes AddRequested. An installed package goes with the next change, unless another needs it.
func (m *Manager) RemoveRequested(ctx context.Context, packages ...registry.RequestedPackage) error {
	return m.inventory.RemoveRequested(ctx, packages...)
}

// ResetVariants forgets the answers to variant questions, so that the next update asks again.
func (m *Manager) ResetVariants(ctx context.Context, labels ...string) error {
	return m.inventory.ResetAnswers(ctx, labels...)
}
