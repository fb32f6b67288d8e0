package sqlitedb

import (
	"context"
	"errors"
	"os"

	"github.com/gce-pkg/gce/internal/files/copytree"
	"github.com/gce-pkg/gce/internal/files/home"
)

// ErrInUse means that a database's file alone does not hold the whole database at one moment.
var ErrInUse = errors.New("the database is in use")

// CopyFile copies a database without opening it, for a folder in which this process must not create
// a write-ahead log. It leaves no copy, and returns ErrInUse, if a side file holds changes or the file is written meanwhile.
func CopyFile(ctx context.Context, from, to string) error {
	before := StateOf(from)
	if !holdsEveryChange(from) {
		return ErrInUse
	}
	if _, err := copytree.Copy(ctx, from, to); err != nil {
		return err
	}
	if holdsEveryChange(from) && before.Equal(StateOf(from)) {
		return os.Chmod(to, home.FileMode) // the original may be read-only
	}
	if err := os.Remove(to); err != nil {
		return err
	}
	return ErrInUse
}

// holdsEveryChange reports whether the side files of the database at path are empty.
func holdsEveryChange(path string) bool {
	return StateOf(path+walSuffix).isEmpty() && StateOf(path+journalSuffix).isEmpty()
}
