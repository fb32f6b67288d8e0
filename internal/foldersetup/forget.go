package foldersetup

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/setup"
)

// Forget deletes what the home knows about the folder at dir, unless a run is setting that up.
//
// Without purge, the list of downloaded files stays if the folder still has any of them. They
// would otherwise pass for the user's own, and a later download would leave the old ones in place.
func Forget(h home.Dir, dir string, purge bool) error {
	b := build{Folder: Folder{Dir: dir}, home: h, state: h.FolderSetup(dir)}
	if _, err := os.Stat(b.state); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	lock := b.stateFile(lockName)
	release, err := filelock.Acquire(lock, filelock.Exclusive|filelock.NoWait)
	if errors.Is(err, filelock.ErrHeld) {
		return nil
	}
	if err != nil {
		return err
	}
	err = b.deleteState(purge)

	// The lock's file goes while it is held, so that no run has taken it. Windows allows
	// that only afterwards, and refuses by itself if a run has the file open.
	unlinkErr := os.Remove(lock)
	release()
	if unlinkErr != nil {
		_ = os.Remove(lock)
	}
	_ = os.Remove(b.state) // fails if anything has stayed
	return err
}

// deleteState deletes all but the lock's file, and the list of downloaded files if that must stay.
func (b build) deleteState(purge bool) error {
	if err := setup.EndLeftovers(b.stateFile(processesName)); err != nil {
		return err
	}
	placed, err := read[downloaded](b.stateFile(downloadedName))
	if err != nil {
		return err
	}
	keepsList := !purge && b.hasAny(placed)

	entries, err := os.ReadDir(b.state)
	if err != nil {
		return err
	}
	var errs []error
	for _, entry := range entries {
		stays := entry.Name() == lockName || (entry.Name() == downloadedName && keepsList)
		if !stays {
			errs = append(errs, home.RemoveAll(filepath.Join(b.state, entry.Name())))
		}
	}
	return errors.Join(errs...)
}

func (b build) hasAny(placed downloaded) bool {
	for path := range placed {
		if !b.lacks(path) {
			return true
		}
	}
	return false
}
