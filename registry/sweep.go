package registry

import (
	"context"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
)

// sweep deletes the slots that no record and no use refers to, and the stages
// of commands that died. What it cannot delete now, a later change will.
func (inv *Inventory) sweep(ctx context.Context) {
	var garbage []string
	_ = inv.withLock(filelock.Exclusive, func() (err error) {
		garbage, err = inv.findGarbage(ctx)
		return err
	})
	// Nothing can come to refer to these again, so runs need not wait for this.
	for _, dir := range garbage {
		_ = home.RemoveAll(dir)
	}
}

func (inv *Inventory) findGarbage(ctx context.Context) ([]string, error) {
	folders, err := inv.Folders(ctx)
	if err != nil {
		return nil, err
	}
	entries, err := home.ReadDir(folders.Packages)
	if err != nil {
		return nil, err
	}
	if len(entries) == 0 {
		return nil, nil
	}
	referenced, err := inv.referencedSlots(ctx)
	if err != nil {
		return nil, err
	}

	var garbage []string
	for _, entry := range entries {
		name, isStage := strings.CutPrefix(entry.Name(), stagePrefix)
		if !isRandomName(name) || referenced[name] {
			continue
		}
		dir := filepath.Join(folders.Packages, entry.Name())
		if isStage && filelock.Held(filepath.Join(dir, stageLock)) {
			continue // its command is still running
		}
		garbage = append(garbage, dir)
	}
	return garbage, nil
}

// referencedSlots returns the names of the slots that a record, a lock or an operation refers to.
func (inv *Inventory) referencedSlots(ctx context.Context) (map[string]bool, error) {
	packages, err := inv.List(ctx)
	if err != nil {
		return nil, err
	}
	uses, err := inv.Uses(ctx)
	if err != nil {
		return nil, err
	}

	referenced := map[string]bool{}
	for _, p := range packages {
		referenced[slotName(p.Dir)] = true
		if p.Previous != nil {
			referenced[slotName(p.Previous.Dir)] = true
		}
	}
	for _, use := range uses {
		for _, dir := range use.dirs {
			referenced[slotName(dir)] = true
		}
	}
	return referenced, nil
}
