package registry

import (
	"context"
	"os"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/launch"
)

// ErrRemoving is the kind of error for a package that is being removed.
var ErrRemoving = launch.ErrRemoving

// BeginRemoval is for a removal that is promised before it is committed, or
// that has processes to stop first. Until end is called, or this process dies,
// nobody can lock or run the packages. Unless forced, it refuses one in use.
// After an error, end does nothing and need not be called.
func (inv *Inventory) BeginRemoval(ctx context.Context, names []string, force bool) (end func(), err error) {
	markers := removalMarkers{}
	err = inv.withExclusiveLock(func() error {
		if err := inv.markForRemoval(ctx, names, force, markers); err != nil {
			markers.releaseAll()
			return inv.explain(err)
		}
		return nil
	})
	end = func() {
		// Under the inventory's lock, nobody is about to lock a marker that is being deleted.
		// The markers are released even if that lock cannot be taken.
		if release, err := filelock.Acquire(inv.home.InventoryLock(), filelock.Exclusive); err == nil {
			defer release()
		}
		markers.releaseAll()
	}
	return end, err
}

// CheckNotRemoving refuses a package that is being removed. Within WithSharedLock,
// no removal can begin after the check.
func (inv *Inventory) CheckNotRemoving(name string) error {
	return launch.CheckNotRemoving(inv.home, name)
}

// removalMarkers are the locked files that say which packages are being removed.
// It maps each file's path to the function that releases its lock.
type removalMarkers map[string]func()

func (m removalMarkers) releaseAll() {
	for path, release := range m {
		release()
		_ = os.Remove(path) // without its lock the file means nothing
	}
	clear(m)
}

// markForRemoval locks a marker for each package, and adds it to markers.
func (inv *Inventory) markForRemoval(ctx context.Context, names []string, force bool, markers removalMarkers) error {
	for _, name := range names {
		if _, err := inv.get(ctx, inv.db, name); err != nil {
			return err
		}
		path := inv.home.Removal(name)
		if markers[path] != nil {
			continue // the name was given twice
		}
		if err := inv.CheckNotRemoving(name); err != nil {
			return err
		}
		release, err := filelock.Acquire(path, filelock.Exclusive)
		if err != nil {
			return err
		}
		markers[path] = release
	}
	if force {
		return nil
	}
	return inv.checkUnused(ctx, inv.db, anyVersion, names...)
}
