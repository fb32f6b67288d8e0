package registry

import (
	"context"
	"slices"

	"github.com/gce-pkg/gce/internal/files/home"
)

// Backup describes a copy of the inventory.
type Backup struct {
	Packages []Package // as the original records them
	Skipped  []string  // the paths of versions that are missing or not on record, and of files that have no content to copy
}

// Backup copies the inventory as it is at one moment, with every installed version that it names,
// into the home at dir, which has neither yet. It also copies the records of added folders, and the files
// that were kept from deleted versions. The copy keeps its versions and its cache within itself.
//
// Packages can start all the while. Changes wait only for the snapshot, and
// for the versions that were installed since the backup began.
func (inv *Inventory) Backup(ctx context.Context, dir string) (Backup, error) {
	target, err := home.Find(dir)
	if err != nil {
		return Backup{}, err
	}
	b := backupWriter{inv: inv, target: target, copied: map[string][]string{}}
	if err := b.copyAhead(ctx); err != nil {
		return Backup{}, err
	}

	var backup Backup
	var dirs []string
	err = inv.WithSharedLock(func() (err error) {
		backup.Packages, dirs, err = inv.installedDirs(ctx)
		if err != nil {
			return err
		}
		if err := b.copyDatabase(ctx); err != nil {
			return err
		}
		if err := b.copyAddedSlots(ctx); err != nil {
			return err
		}
		skipped, err := b.copyRemaining(ctx, dirs)
		if err != nil {
			return err
		}
		others, err := inv.versionsOtherThan(ctx, dirs)
		backup.Skipped = slices.Concat(skipped, others)
		return err
	})
	if err != nil {
		return Backup{}, err
	}

	// These come after the snapshot, so they include the files of the versions that it no longer names.
	skipped, err := b.copyKept(ctx)
	if err != nil {
		return Backup{}, err
	}
	backup.Skipped = append(backup.Skipped, skipped...)

	if err := b.deleteAllBut(dirs); err != nil {
		return Backup{}, err
	}
	if err := b.relocate(ctx, dirs); err != nil {
		return Backup{}, err
	}
	return backup, nil
}

// installedDirs returns all packages, and the Dir of each installed version that a record or a lock names.
func (inv *Inventory) installedDirs(ctx context.Context) (packages []Package, dirs []string, err error) {
	packages, err = inv.List(ctx)
	if err != nil {
		return nil, nil, err
	}
	locks, err := inv.selectLocks(ctx, inv.db)
	if err != nil {
		return nil, nil, inv.explain(err)
	}

	for _, p := range packages {
		if p.Source != FromFolder {
			dirs = append(dirs, p.Dir)
		}
		if p.Previous != nil && p.Previous.Source != FromFolder {
			dirs = append(dirs, p.Previous.Dir)
		}
	}
	for _, lock := range locks {
		if isSlotFiles(lock.dir) {
			dirs = append(dirs, lock.dir)
		}
	}
	slices.Sort(dirs)
	return packages, slices.Compact(dirs), nil
}

// versionsOtherThan returns the Dir of every other version in the folder of packages,
// such as one that a replaced database does not know.
func (inv *Inventory) versionsOtherThan(ctx context.Context, dirs []string) ([]string, error) {
	folders, err := inv.Folders(ctx)
	if err != nil {
		return nil, err
	}
	slots, err := readSlots(folders.Packages)
	if err != nil {
		return nil, err
	}

	var others []string
	for _, other := range slots {
		dir := other.path(slotFiles)
		if !slices.Contains(dirs, dir) && !isMissing(dir) {
			others = append(others, dir)
		}
	}
	return others, nil
}
