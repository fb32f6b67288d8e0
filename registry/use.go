package registry

import (
	"context"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/process/oprecord"
)

// Use is a reason why a version cannot be removed: a lock, or an operation. An
// operation appears as a lock with no handle, the owner "gce" and the reason "running".
type Use struct {
	Lock

	dirs []string // what must stay on disk for it
}

// Running reports whether the use is an operation.
func (u Use) Running() bool { return u.Handle == "" }

// Uses returns the uses of all packages, locks first.
func (inv *Inventory) Uses(ctx context.Context) ([]Use, error) {
	uses, err := inv.uses(ctx, inv.db)
	return uses, inv.explain(err)
}

// UseOf returns what keeps a version on this machine: its lock, or else an
// operation. For a version that is installed and unused, the error is ErrNotLocked.
func (inv *Inventory) UseOf(ctx context.Context, name, version string) (Use, error) {
	p, err := inv.Get(ctx, name)
	if err != nil {
		return Use{}, err
	}
	uses, err := inv.Uses(ctx)
	if err != nil {
		return Use{}, err
	}
	// The uses come first: they may keep a version that the record no longer has.
	for _, use := range uses {
		if use.On(name, version) {
			return use, nil
		}
	}
	p, err = p.At(version)
	if err != nil {
		return Use{}, err
	}
	return Use{}, fault.Errorf("%s %s is not locked", p.Name, p.Version).Kind(ErrNotLocked)
}

func (inv *Inventory) uses(ctx context.Context, q querier) ([]Use, error) {
	locks, err := inv.selectLocks(ctx, q)
	if err != nil {
		return nil, err
	}
	var uses []Use
	for _, lock := range locks {
		uses = append(uses, Use{Lock: lock, dirs: []string{lock.dir}})
	}

	operations, err := oprecord.List(inv.home)
	if err != nil {
		return nil, err
	}
	for _, op := range operations {
		lock := Lock{Package: op.Package, Version: op.Version, Owner: "gce", Reason: "running"}
		uses = append(uses, Use{Lock: lock, dirs: op.Dirs})
	}
	return uses, nil
}

// CheckUnused tells beforehand whether a removal would be refused with ErrActive.
func (inv *Inventory) CheckUnused(ctx context.Context, names ...string) error {
	return inv.explain(inv.checkUnused(ctx, inv.db, anyVersion, names...))
}

// checkUnused is the one rule for removing: never a version that is locked or
// running. The version may be anyVersion.
func (inv *Inventory) checkUnused(ctx context.Context, q querier, version string, names ...string) error {
	if len(names) == 0 {
		return nil
	}
	uses, err := inv.uses(ctx, q)
	if err != nil {
		return err
	}
	for _, use := range uses {
		for _, name := range names {
			if use.On(name, version) {
				return use.removalError()
			}
		}
	}
	return nil
}

// removalError is the error for a removal that the use prevents.
func (u Use) removalError() error {
	if u.Running() {
		return fault.Errorf("%s is running (%w)", u.Package, ErrActive).
			WithHint("end it with `gce pkg stop %[1]s`, or run `gce pkg remove --force %[1]s`", u.Package)
	}
	return fault.Errorf("%w", u.lockedError()).
		WithHint("remove the lock with `gce pkg unlock %[1]s`, or run `gce pkg remove --force %[1]s`", u.Package)
}
