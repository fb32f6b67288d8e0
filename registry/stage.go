package registry

import (
	"context"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/flush"
	"github.com/gce-pkg/gce/internal/files/home"
)

// Stages are in the folder of packages, so that a slot gets into place by a rename.
const (
	stagePrefix = ".stage-"
	stageLock   = "lock"
)

// Stage is where the files of a Change are prepared. Until Commit, no other
// command sees them. It is safe for concurrent use.
type Stage struct {
	inventory *Inventory
	dir       string
	release   func()
	placed    sync.Map // its keys are the folders that Place was given
}

// Stage returns an empty Stage. Close it when done.
func (inv *Inventory) Stage(ctx context.Context) (*Stage, error) {
	if _, err := inv.ClaimFolder(ctx); err != nil {
		return nil, err
	}
	folders, err := inv.Folders(ctx)
	if err != nil {
		return nil, err
	}
	s := &Stage{inventory: inv, dir: filepath.Join(folders.Packages, stagePrefix+randomName())}
	// A sweep must not find the folder before it is locked.
	err = inv.WithSharedLock(func() (err error) {
		s.release, err = filelock.Acquire(filepath.Join(s.dir, stageLock), filelock.Exclusive)
		return err
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Scratch returns a folder for temporary files, on the filesystem of the packages.
func (s *Stage) Scratch() string { return s.dir }

// Slot creates the folder for one version. Write its files to staged; after
// Commit they are at dir. Files that describe them may go beside staged.
func (s *Stage) Slot() (staged, dir string, err error) {
	name := randomName()
	staged = filepath.Join(s.dir, name, slotFiles)
	if err := os.MkdirAll(staged, home.DirMode); err != nil {
		return "", "", err
	}
	packagesDir := filepath.Dir(s.dir)
	return staged, filepath.Join(packagesDir, name, slotFiles), nil
}

// Close deletes all that was not committed.
func (s *Stage) Close() error {
	s.release()
	err := deleteStage(s.dir)
	if s.hasUncommittedSlots() {
		s.inventory.sweep(context.Background()) // only the database knows whether a commit has gone through
	}
	return err
}

// deleteStage deletes the lock last, because it is what shows the folder to be a stage.
func deleteStage(dir string) error {
	if err := endSetups(dir); err != nil {
		return err
	}
	return deleteWithLast(dir, stageLock)
}

// deleteWithLast deletes a folder, and the named entry only once all others are gone.
func deleteWithLast(dir, last string) error {
	entries, err := home.ReadDir(dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.Name() == last {
			continue
		}
		if err := home.RemoveAll(filepath.Join(dir, entry.Name())); err != nil {
			return err
		}
	}
	return home.RemoveAll(dir)
}

// moveIntoPlace moves the slots that edits refer to out of the stage. The caller has
// made their content durable.
func (s *Stage) moveIntoPlace(edits []Edit) error {
	if s == nil {
		return nil
	}
	for _, edit := range edits {
		if edit.New == nil || edit.New.Source == FromFolder {
			continue
		}
		if err := s.checkPlaced(edit.New.Dir); err != nil {
			return err
		}
		staged := filepath.Join(s.dir, slotName(edit.New.Dir))
		if _, err := os.Stat(staged); errors.Is(err, os.ErrNotExist) {
			continue // the files are in place already
		}
		if err := createMark(staged, markUncommitted); err != nil {
			return err
		}
		if err := os.Rename(staged, filepath.Dir(edit.New.Dir)); err != nil {
			return err
		}
	}
	return flush.Dir(filepath.Dir(s.dir))
}

const randomNameLength = 16

func randomName() string { return headerfile.Key(rand.Text()[:randomNameLength]) }

func isRandomName(name string) bool {
	return len(name) == randomNameLength && strings.Trim(name, "abcdefghijklmnopqrstuvwxyz234567") == ""
}
