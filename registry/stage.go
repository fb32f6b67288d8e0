package registry

import (
	"context"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/flush"
	"github.com/gce-pkg/gce/internal/files/home"
)

// The folder of packages holds a slot for each installed version. A slot's
// "files" is the package's Dir, and the installer keeps its notes beside that.
// Stages are there too, so that a slot gets into place by a rename.
const (
	slotFiles   = "files"
	stagePrefix = ".stage-"
	stageLock   = "lock"
)

// Stage is where the files of a Change are made ready. Until Commit, no other
// command sees them. It is safe for concurrent use.
type Stage struct {
	dir     string
	release func()
}

// Stage returns an empty Stage. Close it when done.
func (inv *Inventory) Stage(ctx context.Context) (*Stage, error) {
	folders, err := inv.Folders(ctx)
	if err != nil {
		return nil, err
	}
	s := &Stage{dir: filepath.Join(folders.Packages, stagePrefix+randomName())}
	// A sweep must not meet the folder before it is locked.
	if err := inv.Hold(func() (err error) {
		s.release, err = filelock.Acquire(filepath.Join(s.dir, stageLock), filelock.Exclusive)
		return err
	}); err != nil {
		return nil, err
	}
	return s, nil
}

// Scratch returns a folder for temporary files, on the filesystem of the packages.
func (s *Stage) Scratch() string { return s.dir }

// Slot makes room for a version. Its files are to be written to the new folder
// staged, and after Commit they are at dir. Notes on them may go beside staged.
func (s *Stage) Slot() (staged, dir string, err error) {
	name := randomName()
	staged, dir = filepath.Join(s.dir, name, slotFiles), filepath.Join(filepath.Dir(s.dir), name, slotFiles)
	return staged, dir, os.MkdirAll(staged, home.DirMode)
}

// Close deletes all that was not committed.
func (s *Stage) Close() error {
	s.release()
	return home.RemoveAll(s.dir)
}

// place moves the slots that edits refer to out of the stage. The caller has
// made their content durable.
func (s *Stage) place(edits []Edit) error {
	if s == nil {
		return nil
	}
	for _, edit := range edits {
		if edit.New == nil || edit.New.Source == FromFolder {
			continue
		}
		staged := filepath.Join(s.dir, slotName(edit.New.Dir))
		if _, err := os.Stat(staged); errors.Is(err, os.ErrNotExist) {
			continue // the files are in place already
		}
		if err := os.Rename(staged, filepath.Dir(edit.New.Dir)); err != nil {
			return err
		}
	}
	return flush.Dir(filepath.Dir(s.dir))
}

func slotName(dir string) string { return filepath.Base(filepath.Dir(dir)) }

const randomNameLength = 16

func randomName() string { return headerfile.Key(rand.Text()[:randomNameLength]) }

func isRandomName(name string) bool {
	return len(name) == randomNameLength && strings.Trim(name, "abcdefghijklmnopqrstuvwxyz234567") == ""
}

// sweep deletes the slots that no record and no use refers to, and the stages
// of commands that died. What it cannot delete now, a later change will.
func (inv *Inventory) sweep(ctx context.Context) {
	var garbage []string
	_ = inv.atGate(filelock.Exclusive, func() (err error) {
		garbage, err = inv.findGarbage(ctx)
		return err
	})
	// Nothing can come to refer to these again, so runs need not wait for this.
	for _, dir := range garbage {
		_ = home.RemoveAll(dir)
	}
}

func (inv *Inventory) findGarbage(ctx context.Context) (garbage []string, err error) {
	folders, err := inv.Folders(ctx)
	if err != nil {
		return nil, err
	}
	entries, err := home.ReadDir(folders.Packages)
	if err != nil || len(entries) == 0 {
		return nil, err
	}
	wanted, err := inv.wantedSlots(ctx)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		dir := filepath.Join(folders.Packages, entry.Name())
		name, isStage := strings.CutPrefix(entry.Name(), stagePrefix)
		if isRandomName(name) && !wanted[name] && (!isStage || !filelock.Held(filepath.Join(dir, stageLock))) {
			garbage = append(garbage, dir)
		}
	}
	return garbage, nil
}

func (inv *Inventory) wantedSlots(ctx context.Context) (map[string]bool, error) {
	packages, err := inv.List(ctx)
	if err != nil {
		return nil, err
	}
	uses, err := inv.Uses(ctx)
	wanted := map[string]bool{}
	for _, p := range packages {
		if wanted[slotName(p.Dir)] = true; p.Previous != nil {
			wanted[slotName(p.Previous.Dir)] = true
		}
	}
	for _, use := range uses {
		for _, dir := range use.dirs {
			wanted[slotName(dir)] = true
		}
	}
	return wanted, err
}
