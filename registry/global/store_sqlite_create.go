package global

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/flush"
	"github.com/gce-pkg/gce/internal/files/home"
)

// createSQLite makes a registry's file, which holds a copy of source unless that is nil.
// It reports false, and changes nothing, if another process has made the file first.
//
// The file is written under another name, so it appears whole or not at all. That is why
// an empty file is never the remains of a first start, and a failed copy never looks like a backup.
func createSQLite(ctx context.Context, path string, source *Store) (created bool, err error) {
	path = followLink(path)
	if err := checkNoOrphanedLog(path); err != nil {
		return false, err
	}
	folder := filepath.Dir(path)
	if err := os.MkdirAll(folder, home.DirMode); err != nil {
		return false, fault.Errorf("cannot create %s: %w", path, err)
	}
	temporary, err := os.MkdirTemp(folder, filepath.Base(path)+".partial-")
	if err != nil {
		return false, fault.Errorf("cannot create %s: %w", path, err)
	}
	defer func() { _ = os.RemoveAll(temporary) }() // the registry is whole or absent either way

	file := filepath.Join(temporary, filepath.Base(path))
	if err := writeSQLite(ctx, file, source); err != nil {
		return false, err
	}
	err = moveWithoutReplacing(file, path)
	if errors.Is(err, fs.ErrExist) {
		return false, nil
	}
	if err != nil {
		return false, fault.Errorf("cannot create %s: %w", path, err)
	}
	return true, flush.Dir(folder)
}

// writeSQLite writes a new registry that is whole without its write-ahead log.
func writeSQLite(ctx context.Context, path string, source *Store) error {
	s, err := connectSQLite(ctx, path)
	if err != nil {
		return err
	}
	defer s.Close()

	if source != nil {
		if err := source.CopyTo(ctx, s); err != nil {
			return err
		}
	}
	// Closing does this too, but would not report a full disk.
	_, err = s.db.ExecContext(ctx, `PRAGMA wal_checkpoint(TRUNCATE)`)
	return explainStoreError(s.dialect, err)
}

// followLink returns the target of a symbolic link, which need not exist. It returns any other path as it is.
func followLink(path string) string {
	target, err := os.Readlink(path)
	if err != nil {
		return path
	}
	if filepath.IsAbs(target) {
		return target
	}
	return filepath.Join(filepath.Dir(path), target)
}

// checkNoOrphanedLog refuses a write-ahead log whose database is gone. SQLite would apply it to the new one.
func checkNoOrphanedLog(path string) error {
	log := path + "-wal"
	info, err := os.Stat(log)
	hasChanges := err == nil && info.Size() > 0
	// The database is looked for last, in case another process has just made both.
	if !hasChanges || !isMissing(path) {
		return nil
	}
	return fault.Errorf("%s is missing, but its latest changes are still in %s", path, log).
		WithHint("put the database back; or stop the servers that use it, and move %s away too", log)
}

// moveWithoutReplacing gives a file a new name, or returns fs.ErrExist. The old name may remain.
func moveWithoutReplacing(from, to string) error {
	err := os.Link(from, to)
	if err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	// Some file systems, such as FAT, have no hard links.
	if !isMissing(to) {
		return fs.ErrExist
	}
	return os.Rename(from, to)
}

func isMissing(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist)
}
