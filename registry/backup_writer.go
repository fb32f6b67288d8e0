package registry

import (
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/files/copytree"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/sqlitedb"
)

// A backupWriter fills the home that becomes a backup.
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
	var parts []string
	for _, entry := range entries {
		if entry.Name() != slotFiles {
			parts = append(parts, entry.Name())
		}
	}
	skipped, err := copySlotParts(ctx, source, b.slot(dir), parts)
	if err != nil {
		return err
	}
	b.copied[dir] = append(b.copied[dir], skipped...)
	return nil
}

// copyAddedSlots copies the records of the added folders. It needs the lock to match the snapshot.
func (b backupWriter) copyAddedSlots(ctx context.Context) error {
	slots, err := readSlots(b.inv.addedFolder())
	if err != nil {
		return err
	}
	for _, added := range slots {
		if _, err := copytree.Copy(ctx, added.dir, b.samePlace(added.dir)); err != nil {
			return err
		}
	}
	return nil
}

// copyKept copies the files that were kept from deleted versions, and returns what it skipped.
func (b backupWriter) copyKept(ctx context.Context) (skipped []string, err error) {
	folders, err := b.inv.Folders(ctx)
	if err != nil {
		return nil, err
	}
	// They stay beside the slots if those are on another disk than the home.
	sources, err := keptIn(folders.Packages)
	if err != nil {
		return nil, err
	}
	inHome, err := keptIn(b.inv.keptFolder())
	if errors.Is(err, fs.ErrPermission) {
		skipped = append(skipped, b.inv.keptFolder()) // it is private to the owner of a shared home
	} else if err != nil {
		return nil, err
	}

	for _, source := range slices.Concat(sources, inHome) {
		target := filepath.Join(b.samePlace(b.inv.keptFolder()), filepath.Base(source))
		skippedWithin, err := copytree.Copy(ctx, source, target)
		wasPurged := err != nil && isMissing(source)
		if err != nil && !wasPurged {
			return nil, err
		}
		skipped = append(skipped, skippedWithin...)
	}
	return skipped, nil
}

// keptIn returns the folders within parent that are named PACKAGE@SLOT.
func keptIn(parent string) ([]string, error) {
	entries, err := home.ReadDir(parent)
	if err != nil {
		return nil, err
	}
	var kept []string
	for _, entry := range entries {
		if _, slot, _ := strings.Cut(entry.Name(), "@"); isRandomName(slot) {
			kept = append(kept, filepath.Join(parent, entry.Name()))
		}
	}
	return kept, nil
}

// samePlace returns the path in the backup of a path within the original home.
func (b backupWriter) samePlace(path string) string {
	return b.target.Absolute(b.inv.home.Relative(path))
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
	// Opening the copy as an inventory would give it a reserve, which a backup has no use for.
	db, err := sqlitedb.Open(ctx, b.target.Database(), format)
	if err != nil {
		return err
	}
	defer db.Close()

	err = sqlitedb.Transact(ctx, db, func(tx *sql.Tx) error {
		for _, dir := range dirs {
			from := b.inv.home.Relative(dir)
			to := b.target.Relative(filepath.Join(b.slot(dir), slotFiles))
			if err := relocateVersion(ctx, tx, from, to); err != nil {
				return err
			}
		}
		_, err := tx.ExecContext(ctx, "UPDATE home SET packages = 'packages', cache = 'cache'")
		return err
	})
	return sqlitedb.Explain(err, b.target.Database())
}
