package registry

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
)

// trashPrefix is put before the name of a slot that is being deleted, so that no record finds it half gone.
const trashPrefix = ".trash-"

// sweep deletes the slots that a change has dropped and that nothing uses, and the stages of
// commands that died. A missing record is never a reason. What it cannot delete now, a later change will.
func (inv *Inventory) sweep(ctx context.Context) []OwnFiles {
	var stages, trash []string
	_ = inv.withExclusiveLock(func() error {
		s, err := inv.survey(ctx, inv.db)
		if err != nil {
			return err
		}
		inv.finishChanges(s)
		err = inv.moveToTrash(ctx, s)
		trash = foldersWithPrefix(inv.addedFolder(), trashPrefix)
		if s.owned {
			trash = append(trash, foldersWithPrefix(s.folder, trashPrefix)...)
			stages = abandonedStages(s.folder)
		}
		return err
	})

	// Nothing can come to refer to these again, so runs need not wait for this.
	// The stages come first, because their set-ups may still be writing into the trash.
	for _, dir := range stages {
		_ = deleteStage(dir)
	}
	return inv.emptyTrash(trash)
}

func (inv *Inventory) moveToTrash(ctx context.Context, s *survey) error {
	uses, err := inv.Uses(ctx)
	if err != nil {
		return err
	}
	// An operation names its folders by the path that it reached the home by, so only their names are compared.
	inUse := map[string]bool{}
	for _, use := range uses {
		for _, dir := range use.dirs {
			inUse[slotName(dir)] = true
		}
	}

	for _, candidate := range s.slots {
		folder, name := filepath.Split(candidate.dir)
		if s.isGarbage(candidate) && !inUse[name] && !isBeingBuilt(candidate.dir) {
			_ = os.Rename(candidate.dir, filepath.Join(folder, trashPrefix+name))
		}
	}
	return nil
}

func (inv *Inventory) emptyTrash(trash []string) []OwnFiles {
	if len(trash) == 0 {
		return nil
	}
	// Of two commands that empty one slot, each could take the other's remainder for the package's own files.
	// A disk with no space for the lock must still be freed.
	if release, err := filelock.Acquire(inv.home.Absolute("sweep.lock"), filelock.Exclusive); err == nil {
		defer release()
	}
	var all []OwnFiles
	for _, dir := range trash {
		if builderOf(dir) != "" {
			_ = deleteUnfinishedSlot(dir)
			continue
		}
		if own := inv.deleteSlot(dir); len(own.Paths) > 0 {
			all = append(all, own)
		}
	}
	return all
}

// abandonedStages returns the stages whose commands have died.
func abandonedStages(folder string) []string {
	var stages []string
	for _, dir := range foldersWithPrefix(folder, stagePrefix) {
		lock := filepath.Join(dir, stageLock)
		if isMissing(lock) {
			removeIfEmpty(dir) // a stage gets its lock first, and loses it last
		} else if !filelock.Held(lock) {
			stages = append(stages, dir)
		}
	}
	return stages
}

// foldersWithPrefix returns the folders whose name is the prefix and a random name.
func foldersWithPrefix(parent, prefix string) []string {
	entries, _ := home.ReadDir(parent) // a later change tries again
	var dirs []string
	for _, entry := range entries {
		name, hasPrefix := strings.CutPrefix(entry.Name(), prefix)
		if entry.IsDir() && hasPrefix && isRandomName(name) {
			dirs = append(dirs, filepath.Join(parent, entry.Name()))
		}
	}
	return dirs
}

// removeIfEmpty deletes an empty folder, and leaves a link to one.
func removeIfEmpty(dir string) {
	if info, err := os.Lstat(dir); err == nil && info.IsDir() {
		_ = os.Remove(dir) // fails, rightly, if it holds anything
	}
}
