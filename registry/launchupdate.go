package registry

import (
	"context"
	"os"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/sqlitedb"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/registry/internal/launchstore"
)

// editedNames returns the names of the packages that differ between two states of the inventory.
func editedNames(before, after []Package) []string {
	old := packagesByKey(before)
	var names []string
	for _, p := range after {
		key := headerfile.Key(p.Name)
		if !p.Equal(old[key]) {
			names = append(names, p.Name)
		}
		delete(old, key)
	}
	for _, removed := range old {
		names = append(names, removed.Name)
	}
	return names
}

func packagesByKey(packages []Package) map[string]*Package {
	byKey := make(map[string]*Package, len(packages))
	for i, p := range packages {
		byKey[headerfile.Key(p.Name)] = &packages[i]
	}
	return byKey
}

// writeAllLaunchRecords trusts nothing that is stored.
func (inv *Inventory) writeAllLaunchRecords(ctx context.Context) error {
	return launchstore.Write(inv.home, func() (launchstore.Changes, error) {
		packages, err := inv.List(ctx)
		if err != nil {
			return launchstore.Changes{}, err
		}
		changes := launchstore.Changes{All: true}
		for _, p := range packages {
			changes.Records = append(changes.Records, inv.launchRecord(ctx, p))
		}
		return changes, nil
	})
}

// writeLaunchRecords writes the records of the edited packages and of those that depend on them.
func (inv *Inventory) writeLaunchRecords(ctx context.Context, edited []string) error {
	return launchstore.Write(inv.home, func() (launchstore.Changes, error) {
		if len(edited) == 0 {
			return launchstore.Changes{}, nil
		}
		packages, err := inv.List(ctx)
		if err != nil {
			return launchstore.Changes{}, err
		}

		var changes launchstore.Changes
		recorded := packagesByKey(packages)
		isEdited := map[string]bool{}
		for _, name := range edited {
			isEdited[headerfile.Key(name)] = true
			if recorded[headerfile.Key(name)] == nil {
				changes.Removed = append(changes.Removed, name)
			}
		}
		addDependents(isEdited, packages)
		for _, p := range packages {
			if isEdited[headerfile.Key(p.Name)] {
				changes.Records = append(changes.Records, inv.launchRecord(ctx, p))
			}
		}
		return changes, nil
	})
}

// addDependents adds the packages that need any of keys, also through others: a confined one's record describes them all.
func addDependents(keys map[string]bool, packages []Package) {
	for known := 0; known < len(keys); {
		known = len(keys)
		for _, p := range packages {
			if p.needsAny(keys) {
				keys[headerfile.Key(p.Name)] = true
			}
		}
	}
}

func (p Package) needsAny(keys map[string]bool) bool {
	for name := range p.Dependencies {
		if keys[headerfile.Key(name)] {
			return true
		}
	}
	return false
}

// canTrustLaunchRecords reports whether this program may write some records, and leave the others as they are.
func (inv *Inventory) canTrustLaunchRecords() bool {
	return launch.IsStamped(inv.home) && !launchstore.HasOtherGce(inv.home)
}

// restoreLaunchRecords makes up for whatever has left them behind: a kill, an earlier release, a restored
// backup, or an upgrade of gce. The caller holds the shared lock. After a failure, verify reports a missing link.
func (inv *Inventory) restoreLaunchRecords(ctx context.Context) {
	_ = inv.withLaunchLock(func() error {
		if !inv.needsLaunchRecords() {
			return nil // another command came first
		}
		inv.awaitNextFileTime()
		return inv.writeAllLaunchRecords(ctx)
	})
}

// restoreLaunchRecordsAtOpen leaves them to a change that is under way.
func (inv *Inventory) restoreLaunchRecordsAtOpen(ctx context.Context) {
	if !inv.needsLaunchRecords() {
		return
	}
	release, err := inv.acquireLock(filelock.Shared | filelock.NoWait)
	if err != nil {
		return
	}
	defer release()
	inv.restoreLaunchRecords(ctx)
}

func (inv *Inventory) needsLaunchRecords() bool {
	if launch.IsStamped(inv.home) {
		// A program that embeds gce may have found nothing to make links from.
		return launch.RememberedGce(inv.home) == "" && launchstore.HasOtherGce(inv.home)
	}
	// A database that is missing or empty may be about to be restored, and one with a write-ahead log cannot be stamped.
	info, err := os.Stat(inv.home.Database())
	return err == nil && info.Size() > 0 && !sqlitedb.StateOf(inv.home.Database()).HasWAL()
}

// awaitNextFileTime lets the file system's clock pass the last write of the database.
// Whoever has just written it may do so again, and the stamp must tell the two apart.
func (inv *Inventory) awaitNextFileTime() {
	const tick = 20 * time.Millisecond
	info, err := os.Stat(inv.home.Database())
	if err != nil {
		return
	}
	time.Sleep(min(tick, tick-time.Since(info.ModTime())))
}

// RefreshLaunchRecord brings the file that lets a package start without the database up to date, with the
// package's links, after its folder was edited. Call it within WithSharedLock. A failure only costs speed.
func (inv *Inventory) RefreshLaunchRecord(ctx context.Context, name string) {
	if _, isCurrent := launch.Load(inv.home, name); isCurrent || inv.home.ReadOnly() {
		return
	}
	if inv.needsLaunchRecords() {
		inv.restoreLaunchRecords(ctx)
		return
	}
	p, err := inv.Get(ctx, name)
	if err != nil || launchstore.IsStored(inv.home, inv.launchRecord(ctx, p)) {
		return
	}
	_ = inv.withLaunchLock(func() error {
		if !inv.canTrustLaunchRecords() {
			return inv.writeAllLaunchRecords(ctx)
		}
		return inv.writeLaunchRecords(ctx, []string{p.Name})
	})
}

// withLaunchLock orders those who write launch records under the inventory's shared lock.
func (inv *Inventory) withLaunchLock(write func() error) error {
	if err := inv.home.CheckWritable(); err != nil {
		return err
	}
	release, err := filelock.Acquire(inv.home.LaunchLock(), filelock.Exclusive)
	if err != nil {
		return err
	}
	defer release()
	return write()
}
