package registry

import (
	"context"
	"database/sql"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/files/copytree"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/flush"
	"github.com/gce-pkg/gce/internal/files/home"
)

// copySlot copies the named parts of a slot into folder, wholly or not at all. A slot that is there
// already is left alone, and one that has gone is left to a repair. The caller holds the exclusive lock.
func copySlot(ctx context.Context, source, folder string, parts ...string) error {
	target := filepath.Join(folder, filepath.Base(source))
	if !isMissing(target) || isMissing(source) {
		return nil
	}
	stage := filepath.Join(folder, stagePrefix+randomName())
	release, err := filelock.Acquire(filepath.Join(stage, stageLock), filelock.Exclusive)
	if err != nil {
		return err
	}
	defer (&Stage{dir: stage, release: release}).Close()

	staged := filepath.Join(stage, filepath.Base(source))
	if err := os.Mkdir(staged, home.DirMode); err != nil {
		return err
	}
	// What has no content, such as a socket that a package has left, is not missed.
	if _, err := copySlotParts(ctx, source, staged, parts); err != nil {
		return err
	}
	if err := flush.Tree(staged); err != nil {
		return err
	}
	if err := os.Rename(staged, target); err != nil {
		return err
	}
	return flush.Dir(folder)
}

// copySlotParts copies those of the named parts that a slot has, and returns the paths that had no content to copy.
func copySlotParts(ctx context.Context, source, target string, parts []string) (skipped []string, err error) {
	for _, part := range parts {
		from := filepath.Join(source, part)
		if isMissing(from) {
			continue
		}
		skippedInPart, err := copytree.Copy(ctx, from, filepath.Join(target, part))
		if err != nil {
			return nil, err
		}
		skipped = append(skipped, skippedInPart...)
	}
	return skipped, nil
}

// relocateVersion points the records and locks of a version at its copy. Both folders are given as they are stored.
func relocateVersion(ctx context.Context, tx *sql.Tx, from, to string) error {
	if _, err := tx.ExecContext(ctx, "UPDATE packages SET dir = ? WHERE dir = ?", to, from); err != nil {
		return err
	}
	_, err := tx.ExecContext(ctx, "UPDATE locks SET dir = ? WHERE dir = ?", to, from)
	return err
}

// isSlotFiles reports whether dir is the folder of a package's files within a slot.
func isSlotFiles(dir string) bool {
	return filepath.Base(dir) == slotFiles && isRandomName(slotName(dir))
}
