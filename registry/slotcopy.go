package registry

import (
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/flush"
	"github.com/gce-pkg/gce/internal/files/home"
)

// copySlot copies the named parts of a slot into folder, wholly or not at all. A slot that is there
// already is left alone, and one that has gone is left to a repair. The caller holds the exclusive lock.
func copySlot(source, folder string, parts ...string) error {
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
	for _, part := range parts {
		if err := copyTree(filepath.Join(source, part), filepath.Join(staged, part)); err != nil {
			return err
		}
	}
	if err := flush.Tree(staged); err != nil {
		return err
	}
	if err := os.Rename(staged, target); err != nil {
		return err
	}
	return flush.Dir(folder)
}

// copyTree copies a file or a folder, if it exists. Unlike os.CopyFS it keeps
// the modes of files, and passes over a socket that a package has left.
func copyTree(from, to string) error {
	if isMissing(from) {
		return nil
	}
	return filepath.WalkDir(from, func(source string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		target := to + source[len(from):]
		switch {
		case entry.IsDir():
			return os.Mkdir(target, home.DirMode)
		case entry.Type() == fs.ModeSymlink:
			return copyLink(source, target)
		case entry.Type().IsRegular():
			return copyFile(source, target)
		default:
			return nil
		}
	})
}

func copyLink(from, to string) error {
	destination, err := os.Readlink(from)
	if err != nil {
		return err
	}
	return os.Symlink(destination, to)
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	info, err := source.Stat()
	if err != nil {
		return err
	}
	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, info.Mode().Perm())
	if err != nil {
		return err
	}
	if _, err := target.ReadFrom(source); err != nil {
		target.Close()
		return err
	}
	return target.Close()
}
