package registry

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/flush"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/setup"
)

// A set-up writes its folder's path into what it makes, so its slot is built in its final place, before the
// change commits. That slot's mark of being uncommitted holds the name of its stage. While the stage is
// locked, sweeps leave the slot alone, and no lock is held that another command would wait for.

// processesSuffix follows a slot's name in the file of a stage that notes the processes of that slot's set-up.
const processesSuffix = ".processes"

// Place moves a slot to dir, which Slot has returned, to be built there. Unless a Commit
// puts it on record, it is deleted by Close, or after a crash by the next change.
func (s *Stage) Place(dir string) error {
	staged := filepath.Join(s.dir, slotName(dir))
	if err := home.Replace(filepath.Join(staged, markUncommitted), []byte(filepath.Base(s.dir))); err != nil {
		return err
	}
	s.placed.Store(dir, true)
	if err := os.Rename(staged, filepath.Dir(dir)); err != nil {
		return err
	}
	return flush.Dir(filepath.Dir(s.dir))
}

// Discard deletes a slot that was placed and will not be committed. Unlike
// Close, it does not rely on the slot's mark, which its set-up may have damaged.
func (s *Stage) Discard(dir string) error {
	if _, isPlaced := s.placed.Load(dir); !isPlaced {
		return nil
	}
	return deleteUnfinishedSlot(filepath.Dir(dir))
}

// ProcessRecord returns the file in which the set-up of dir is to note its
// processes. If this command dies, the next change ends them.
func (s *Stage) ProcessRecord(dir string) string {
	return filepath.Join(s.dir, slotName(dir)+processesSuffix)
}

// checkPlaced fails if a slot that was placed has gone. An earlier release takes one for the remains of a crash.
func (s *Stage) checkPlaced(dir string) error {
	if _, isPlaced := s.placed.Load(dir); isPlaced && isMissing(dir) {
		return fmt.Errorf("%s was deleted while it was being set up", dir)
	}
	return nil
}

// hasUncommittedSlots reports whether a slot that was placed may still have to be deleted.
func (s *Stage) hasUncommittedSlots() bool {
	for dir := range s.placed.Range {
		if builderOf(filepath.Dir(dir.(string))) != "" {
			return true
		}
	}
	return false
}

// builderOf returns the folder of the stage that has placed an uncommitted slot, or "" for any other slot.
func builderOf(slotDir string) string {
	mark, _ := os.ReadFile(filepath.Join(slotDir, markUncommitted)) // most slots have none
	name, isStage := strings.CutPrefix(string(mark), stagePrefix)
	if !isStage || !isRandomName(name) {
		return ""
	}
	return filepath.Join(filepath.Dir(slotDir), stagePrefix+name)
}

// isBeingBuilt reports whether the command that has placed a slot may still commit it.
func isBeingBuilt(slotDir string) bool {
	stage := builderOf(slotDir)
	return stage != "" && filelock.Held(filepath.Join(stage, stageLock))
}

// deleteUnfinishedSlot deletes a placed slot that was never committed. No package has run
// there, so nothing in it is worth keeping. The mark goes last, because it is what shows that.
func deleteUnfinishedSlot(dir string) error { return deleteWithLast(dir, markUncommitted) }

// endSetups ends the set-ups that the dead command of a stage has left running.
func endSetups(stageDir string) error {
	entries, err := home.ReadDir(stageDir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if !strings.HasSuffix(entry.Name(), processesSuffix) {
			continue
		}
		if err := setup.EndLeftovers(filepath.Join(stageDir, entry.Name())); err != nil {
			return err
		}
	}
	return nil
}
