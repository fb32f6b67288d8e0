package home

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/files/flush"
)

// A home holds logs and secrets, so it is for its user alone.
const (
	DirMode  = 0o700
	FileMode = 0o600
)

// OpenFile opens a file of the home, creating it and its folder as needed.
func OpenFile(path string, flag int) (*os.File, error) {
	f, err := os.OpenFile(path, flag|os.O_CREATE, FileMode)
	if !errors.Is(err, fs.ErrNotExist) {
		return f, err
	}
	if err := os.MkdirAll(filepath.Dir(path), DirMode); err != nil {
		return nil, err
	}
	return os.OpenFile(path, flag|os.O_CREATE, FileMode)
}

// ReadDir lists a folder of the home. One that was not needed yet is empty.
func ReadDir(path string) ([]fs.DirEntry, error) {
	entries, err := os.ReadDir(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return entries, err
}

// RemoveAll deletes a folder that gce created, also when a package has left
// read-only folders in it, as Go's module cache does. Links are not followed.
func RemoveAll(path string) error {
	if err := os.RemoveAll(path); !errors.Is(err, fs.ErrPermission) {
		return err
	}
	// What cannot be mended here is reported by the second attempt.
	_ = filepath.WalkDir(path, func(dir string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			_ = os.Chmod(dir, DirMode)
		}
		return nil
	})
	return os.RemoveAll(path)
}

// Replace gives a file new content, wholly or not at all. Its writers must take
// turns: the draft has one name, so that a crash leaves no copy of a secret for good.
func Replace(path string, data []byte) error {
	draft := path + ".new"
	_ = os.Remove(draft) // if this fails and matters, so does the next step
	f, err := OpenFile(draft, os.O_WRONLY|os.O_EXCL)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err = cmp.Or(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft) // the first failure is the one to report
		return err
	}
	return flush.Dir(filepath.Dir(path)) // or a power cut could bring a revoked key back
}
