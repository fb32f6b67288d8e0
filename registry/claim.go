package registry

import (
	"context"
	"database/sql"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/internal/manifest"
)

// ClaimFolder makes sure that the packages are in a folder which is this home's alone. A copy of a home
// whose folder is elsewhere gets a folder within itself, with copies of its packages. ClaimFolder then
// returns the folder that it has left, in which it changes nothing.
func (inv *Inventory) ClaimFolder(ctx context.Context) (left string, err error) {
	var folder string
	var outside []string
	err = inv.withExclusiveLock(func() error {
		s, err := inv.survey(ctx, inv.db)
		if err != nil {
			return inv.explain(err)
		}
		folder = s.folder
		if s.owned {
			err = inv.confirmFolder(ctx)
		} else {
			left = s.folder
			folder, err = inv.leaveFolder(ctx, s)
		}
		outside = slotsOutside(folder, s.packages)
		return err
	})
	if err != nil {
		return "", err
	}
	if len(outside) == 0 {
		return left, nil
	}

	err = inv.writePackages(ctx, func(tx *sql.Tx) ([]string, error) {
		before, err := inv.selectPackages(ctx, tx, "true")
		if err != nil {
			return nil, err
		}
		if err := inv.bringInto(ctx, tx, folder, before); err != nil {
			return nil, err
		}
		after, err := inv.selectPackages(ctx, tx, "true")
		if err != nil {
			return nil, err
		}
		return editedNames(before, after), nil
	})
	if err != nil {
		return "", fault.Errorf("cannot give this home its own copies of its packages: %w", err)
	}
	return left, nil
}

// confirmFolder writes down the owner and the place of the home's folder, where that is missing or out of date.
func (inv *Inventory) confirmFolder(ctx context.Context) error {
	folders, err := inv.Folders(ctx)
	if err != nil {
		return err
	}
	if err := inv.markOwned(folders.Packages); err != nil {
		return err
	}
	if !isMissing(inv.foldersFile().Path) {
		return nil
	}
	return inv.saveFolders(folders.Packages, folders.Cache)
}

// leaveFolder chooses a folder of packages and a cache within the home, and returns the former.
func (inv *Inventory) leaveFolder(ctx context.Context, s *survey) (string, error) {
	folder := inv.home.Packages()
	if !inv.contains(folder) {
		folder += "-" + randomName() // the default one is a link to the other home's
	}

	// With its database gone, only the slots say what the home had.
	if s.revision == 0 {
		slots, err := readSlots(s.folder)
		if err != nil {
			return "", err
		}
		for _, other := range slots {
			if other.record == nil || other.isDropped(s.revision) {
				continue
			}
			if err := copySlot(ctx, other.dir, folder, slotFiles, manifest.FileName, slotRecord); err != nil {
				return "", err
			}
		}
	}
	return folder, inv.saveFolders(folder, inv.home.Absolute(defaultCache))
}

// slotsOutside returns the slots of the installed versions that are not in folder.
func slotsOutside(folder string, packages []Package) []string {
	var outside []string
	for _, p := range packages {
		for _, version := range []*Package{&p, p.Previous} {
			if version != nil && isSlotOutside(folder, version.Dir) && version.Source != FromFolder {
				outside = append(outside, filepath.Dir(version.Dir))
			}
		}
	}
	return outside
}

// isSlotOutside reports whether dir is the files of a slot that is not in folder.
func isSlotOutside(folder, dir string) bool {
	return isSlotFiles(dir) && filepath.Dir(filepath.Dir(dir)) != folder
}

// bringInto copies the versions that are outside folder into it, and points their records and locks there.
func (inv *Inventory) bringInto(ctx context.Context, tx *sql.Tx, folder string, packages []Package) error {
	locks, err := inv.selectLocks(ctx, tx)
	if err != nil {
		return err
	}
	outside := slotsOutside(folder, packages)
	for _, lock := range locks {
		if isSlotOutside(folder, lock.dir) {
			outside = append(outside, filepath.Dir(lock.dir))
		}
	}

	for _, source := range outside {
		// The slot's record is not copied, because it says what the other home has done since.
		if err := copySlot(ctx, source, folder, slotFiles, manifest.FileName); err != nil {
			return err
		}
		from := inv.home.Relative(filepath.Join(source, slotFiles))
		to := inv.home.Relative(filepath.Join(folder, filepath.Base(source), slotFiles))
		if err := relocateVersion(ctx, tx, from, to); err != nil {
			return err
		}
	}
	_, err = tx.ExecContext(ctx, "UPDATE home SET packages = ?", inv.home.Relative(folder))
	return err
}
