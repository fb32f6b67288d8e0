package registry

import (
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/internal/files/copytree"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/sqlitedb"
)

// Backup describes a copy of the inventory.
type Backup struct {
	Packages []Package // as the original records them
	Skipped  []string  // the paths of versions that are missing or not on record, and of files that have no content to copy
}

// Backup copies the inventory as it is at one moment, with every installed version that it names,
// into the home at dir, which has neither yet. The copy keeps its versions and its cache within itself.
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
		isInSlot := filepath.Base(lock.dir) == slotFiles && isRandomName(slotName(lock.dir))
		if isInSlot {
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
	entries, err := home.ReadDir(folders.Packages)
	if err != nil {
		return nil, err
	}

	var others []string
	for _, entry := range entries {
		dir := filepath.Join(folders.Packages, entry.Name(), slotFiles)
		if !isRandomName(entry.Name()) || slices.Contains(dirs, dir) {
			continue
		}
		if _, err := os.Stat(dir); err == nil {
			others = append(others, dir)
		}
	}
	return others, nil
}

type backupWriter struct {
	inv    *Inventory
	target home.Dir
	copied map[string][]string // from a version's Dir to the files that were skipped in it
}

// slot returns the copy of the slot that holds a version's Dir.
func (b backupWriter) slot(dir string) string {
	return filepath.Join(b.target.Packages(), slotName(dir))
}

// copyAhead copies the files of the installed versions with no lock held. A change may delete a version meanwhile,
// but only after it has left the record, to which it never returns. So those that the snapshot names are whole.
func (b backupWriter) copyAhead(ctx context.Context) error {
	_, dirs, err := b.inv.installedDirs(ctx)
	if err != nil {
		return err
	}
	for _, dir := range dirs {
		if err := b.copyFiles(ctx, dir); err == nil {
			continue
		}
		// copyRemaining tries again, and reports the error if the version is still needed.
		if err := home.RemoveAll(b.slot(dir)); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// copyRemaining completes the slots of those versions, and returns what was skipped in them.
func (b backupWriter) copyRemaining(ctx context.Context, dirs []string) (skipped []string, err error) {
	for _, dir := range dirs {
		if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
			skipped = append(skipped, dir) // one broken package must not prevent a backup of the others
			continue
		}
		if _, done := b.copied[dir]; !done {
			if err := b.copyFiles(ctx, dir); err != nil {
				return nil, err
			}
		}
		if err := b.copyBesideFiles(ctx, dir); err != nil {
			return nil, err
		}
		skipped = append(skipped, b.copied[dir]...)
	}
	return skipped, nil
}

func (b backupWriter) copyFiles(ctx context.Context, dir string) error {
	skipped, err := copytree.Copy(ctx, dir, filepath.Join(b.slot(dir), slotFiles))
	if err != nil {
		return err
	}
	b.copied[dir] = skipped
	return nil
}

// copyBesideFiles copies the rest of a slot. A change may rewrite that, so it needs the lock to match the snapshot.
func (b backupWriter) copyBesideFiles(ctx context.Context, dir string) error {
	source := filepath.Dir(dir)
	entries, err := os.ReadDir(source)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.Name() == slotFiles {
			continue
		}
		skipped, err := copytree.Copy(ctx, filepath.Join(source, entry.Name()), filepath.Join(b.slot(dir), entry.Name()))
		if err != nil {
			return err
		}
		b.copied[dir] = append(b.copied[dir], skipped...)
	}
	return nil
}

// deleteAllBut deletes the copies of the versions that left the record before the snapshot.
func (b backupWriter) deleteAllBut(dirs []string) error {
	for dir := range b.copied {
		if slices.Contains(dirs, dir) {
			continue
		}
		if err := home.RemoveAll(b.slot(dir)); err != nil {
			return err
		}
	}
	return nil
}

func (b backupWriter) copyDatabase(ctx context.Context) error {
	// SQLite would create the file readable by everyone.
	if err := os.WriteFile(b.target.Database(), nil, home.FileMode); err != nil {
		return err
	}
	_, err := b.inv.db.ExecContext(ctx, "VACUUM INTO ?", b.target.Database())
	return sqlitedb.Explain(err, b.target.Database())
}

// relocate makes the copy's records name its own folders instead of the original's.
func (b backupWriter) relocate(ctx context.Context, dirs []string) error {
	backup, err := Open(ctx, string(b.target))
	if err != nil {
		return err
	}
	defer backup.Close()

	err = sqlitedb.Transact(ctx, backup.db, func(tx *sql.Tx) error {
		for _, dir := range dirs {
			from := b.inv.home.Relative(dir)
			to := b.target.Relative(filepath.Join(b.slot(dir), slotFiles))
			if _, err := tx.ExecContext(ctx, "UPDATE packages SET dir = ? WHERE dir = ?", to, from); err != nil {
				return err
			}
			if _, err := tx.ExecContext(ctx, "UPDATE locks SET dir = ? WHERE dir = ?", to, from); err != nil {
				return err
			}
		}
		_, err := tx.ExecContext(ctx, "UPDATE home SET packages = 'packages', cache = 'cache'")
		return err
	})
	return backup.explain(err)
}
