package registry

import (
	"context"
	"path/filepath"

	"github.com/gce-pkg/gce/headerfile"
)

// A survey holds what the database says beside what the slots say. It stays true
// only while the inventory's file lock is held.
type survey struct {
	folder string // of the packages
	owned  bool   // the folder is this home's; if not, slots has none from there
	slots  []slot

	revision   int64
	packages   []Package
	answers    map[string]string
	choices    map[string]Choices // by the key of the name
	referenced map[string]bool    // the folders of the slots that a record or a package lock refers to
}

func (inv *Inventory) survey(ctx context.Context, q querier) (*survey, error) {
	folders, revision, err := inv.selectFolders(ctx, q)
	if err != nil {
		return nil, err
	}
	s := &survey{folder: folders.Packages, revision: revision, referenced: map[string]bool{}}
	s.packages, err = inv.selectPackages(ctx, q, "true")
	if err != nil {
		return nil, err
	}
	s.answers, err = selectAnswers(ctx, q)
	if err != nil {
		return nil, err
	}
	s.choices, err = selectChoices(ctx, q)
	if err != nil {
		return nil, err
	}
	locks, err := inv.selectLocks(ctx, q)
	if err != nil {
		return nil, err
	}

	for _, p := range s.packages {
		s.referenced[inv.slotOf(p)] = true
		s.referenced[filepath.Dir(p.Dir)] = true // the user may have added a slot's files as a folder
		if p.Previous != nil {
			s.referenced[inv.slotOf(*p.Previous)] = true
		}
	}
	for _, lock := range locks {
		s.referenced[filepath.Dir(lock.dir)] = true
	}

	slotFolders := []string{inv.addedFolder()}
	s.owned = inv.owns(s.folder, s.packages)
	if s.owned {
		slotFolders = append(slotFolders, s.folder)
	}
	s.slots, err = readSlots(slotFolders...)
	if err != nil {
		return nil, err
	}
	return s, nil
}

// slotAt returns the home's slot in that folder, or nil.
func (s *survey) slotAt(dir string) *slot {
	for i := range s.slots {
		if s.slots[i].dir == dir {
			return &s.slots[i]
		}
	}
	return nil
}

// recorded returns the package of that name in the database, or nil.
func (s *survey) recorded(name string) *Package {
	for i := range s.packages {
		if headerfile.Key(s.packages[i].Name) == headerfile.Key(name) {
			return &s.packages[i]
		}
	}
	return nil
}

func (s *survey) choicesOf(name string) Choices { return s.choices[headerfile.Key(name)] }

// isGarbage reports whether a slot may be deleted once no operation uses it.
func (s *survey) isGarbage(candidate slot) bool {
	return !s.referenced[candidate.dir] && candidate.isDropped(s.revision)
}

// nextOrder returns an order above that of every slot of a package.
func (s *survey) nextOrder(name string) int64 {
	var highest int64
	for _, candidate := range s.slots {
		if candidate.isOf(name) {
			highest = max(highest, candidate.record.Order)
		}
	}
	return highest + 1
}
