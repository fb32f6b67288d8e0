package home

import (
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
	// A folder that cannot be made writable is reported by the second attempt.
	if info, err := os.Lstat(path); err == nil && info.IsDir() {
		_ = os.Chmod(path, DirMode)
		if root, err := os.OpenRoot(path); err == nil {
			makeFoldersWritable(root)
			root.Close()
		}
	}
	return os.RemoveAll(path)
}

// makeFoldersWritable stays within root, even if a process there swaps a folder for a link meanwhile.
func makeFoldersWritable(root *os.Root) {
	entries, _ := fs.ReadDir(root.FS(), ".")
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		_ = root.Chmod(entry.Name(), DirMode)
		if inner, err := root.OpenRoot(entry.Name()); err == nil {
			makeFoldersWritable(inner)
			inner.Close()
		}
	}
}

// Replace gives a file new content, wholly or not at all. Callers must not write one file
// concurrently: the temporary file has a fixed name, so that a crash leaves no lasting copy of a secret.
func Replace(path string, data []byte) error {
	temporary := path + ".new"
	_ = os.Remove(temporary) // if this fails and matters, so does the next step
	f, err := OpenFile(temporary, os.O_WRONLY|os.O_EXCL)
	if err != nil {
		return err
	}
	if err := writeAndClose(f, data); err != nil {
		_ = os.Remove(temporary) // the first failure is the one to report
		return err
	}
	if err := os.Rename(temporary, path); err != nil {
		_ = os.Remove(temporary)
		return err
	}
	return flush.Dir(filepath.Dir(path)) // or a power cut could bring a revoked key back
}

// writeAndClose writes data durably, and closes f even if that fails.
func writeAndClose(f *os.File, data []byte) error {
	if _, err := f.Write(data); err != nil {
		f.Close()
		return err
	}
	if err := f.Sync(); err != nil {
		f.Close()
		return err
	}
	return f.Close()
}
