package manager

import (
	"context"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
)

// Lock keeps a version from being removed, and returns the lock with its handle.
// An empty Version means the current one.
func (m *Manager) Lock(ctx context.Context, lock registry.Lock) (registry.Lock, error) {
	return m.inventory.Lock(ctx, lock)
}

// Unlock lifts the lock that has this handle.
func (m *Manager) Unlock(ctx context.Context, handle string) error {
	return m.inventory.Unlock(ctx, handle)
}

// UnlockPackage lifts the locks on a version, whoever holds them, and returns
// them. An empty version means all versions.
func (m *Manager) UnlockPackage(ctx context.Context, name, version string) ([]registry.Lock, error) {
	if _, err := m.inventory.Get(ctx, name); err != nil {
		return nil, err
	}
	locks, err := m.inventory.Locks(ctx)
	if err != nil {
		return nil, err
	}
	var lifted []registry.Lock
	for _, lock := range locks {
		if !lock.On(name, version) {
			continue
		}
		if err := m.Unlock(ctx, lock.Handle); err != nil {
			return nil, err
		}
		lifted = append(lifted, lock)
	}
	if len(lifted) == 0 {
		return nil, notLocked(name, version)
	}
	return lifted, nil
}

func notLocked(name, version string) error {
	subject := name
	if version != "" {
		subject += "@" + version
	}
	return fault.Errorf("%s is not locked", subject).
		Kind(registry.ErrNotLocked).WithHint("`gce pkg show %s` lists its locks", name)
}

// UseOf returns what keeps a version from being removed: its lock, or else an operation.
func (m *Manager) UseOf(ctx context.Context, name, version string) (registry.Use, error) {
	return m.inventory.UseOf(ctx, name, version)
}
