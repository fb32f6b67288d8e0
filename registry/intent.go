package registry

import (
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"github.com/gce-pkg/gce/internal/files/home"
)

// writeVersions is write for a transaction that may add or drop versions, or change choices.
// Before it commits, it notes in the slots what it is about to do. Call sweep afterwards.
func (inv *Inventory) writeVersions(ctx context.Context, do func(*sql.Tx) error) error {
	var unmarked []string
	err := inv.writePackages(ctx, func(tx *sql.Tx) ([]string, error) {
		before, err := inv.survey(ctx, tx)
		if err != nil {
			return nil, err
		}
		inv.finishChanges(before)

		if err := do(tx); err != nil {
			return nil, err
		}

		after, err := inv.survey(ctx, tx)
		if err != nil {
			return nil, err
		}
		if err := inv.notePendingRecords(before, after); err != nil {
			return nil, err
		}
		unmarked = inv.markDroppedSlots(before, after)
		return append(editedNames(before.packages, after.packages), rechosenNames(before, after)...), nil
	})
	if err != nil {
		return err
	}
	if len(unmarked) > 0 {
		inv.trashUnmarked(context.WithoutCancel(ctx), unmarked)
	}
	return nil
}

// trashUnmarked moves dropped slots to the trash while it is still known that they were
// dropped. If that fails, they stay, and are reported as not on record.
func (inv *Inventory) trashUnmarked(ctx context.Context, dirs []string) {
	_ = inv.withExclusiveLock(func() error {
		s, err := inv.survey(ctx, inv.db)
		if err != nil {
			return err
		}
		for _, dir := range dirs {
			if dropped := s.slotAt(dir); dropped != nil {
				dropped.retired = true
			}
		}
		return inv.moveToTrash(ctx, s)
	})
}

// notePendingRecords writes a pending record for each package that the transaction has edited.
func (inv *Inventory) notePendingRecords(before, after *survey) error {
	for _, p := range after.packages {
		dir := inv.slotOf(p)
		old := before.recorded(p.Name)
		hasSameChoices := before.choicesOf(p.Name).Equal(after.choicesOf(p.Name))
		if old != nil && sameCurrentVersion(*old, p) && hasSameChoices {
			continue
		}
		if after.slotAt(dir) == nil {
			if p.Source != FromFolder {
				continue // its files are not in a folder of this home's
			}
			if err := createUncommittedSlot(dir); err != nil {
				return err
			}
		}
		record := inv.newRecord(p, after.nextOrder(p.Name), after)
		if err := writeJSON(filepath.Join(dir, pendingRecord), record); err != nil {
			return err
		}
	}
	return nil
}

func createUncommittedSlot(dir string) error {
	if err := os.MkdirAll(dir, home.DirMode); err != nil {
		return err
	}
	return createMark(dir, markUncommitted)
}

// markDroppedSlots marks the slots that the transaction has stopped referring to. It returns
// those that it cannot mark: a disk may have no space even for an empty file.
func (inv *Inventory) markDroppedSlots(before, after *survey) (unmarked []string) {
	mark := markRetiring + strconv.FormatInt(before.revision, 10)
	for _, s := range before.slots {
		dropped := before.referenced[s.dir] || inv.isOlderThanRemoved(s, before, after)
		if !dropped || after.referenced[s.dir] {
			continue
		}
		if err := createMark(s.dir, mark); err != nil {
			unmarked = append(unmarked, s.dir)
		}
	}
	return unmarked
}

// isOlderThanRemoved reports whether a slot holds an earlier version of a package that the
// transaction removes. If it stayed, it would pass for a lost package.
func (inv *Inventory) isOlderThanRemoved(s slot, before, after *survey) bool {
	if s.record == nil {
		return false
	}
	removed := before.recorded(s.record.Package.Name)
	if removed == nil || after.recorded(removed.Name) != nil {
		return false
	}
	current := before.slotAt(inv.slotOf(*removed))
	return current != nil && current.record != nil && s.record.Order < current.record.Order
}

// finishChanges resolves the notes of earlier changes by what the database says, and gives a record to
// every version that lacks one. It updates the survey to match. What fails now is done by a later call.
func (inv *Inventory) finishChanges(s *survey) {
	// Additions come first: a crash in between must not find a version retired and its successor uncommitted.
	for i := range s.slots {
		inv.finishAddition(s, &s.slots[i])
	}
	for i := range s.slots {
		finishRetirement(s, &s.slots[i])
	}
	for _, p := range s.packages {
		if p.Previous != nil {
			inv.adopt(s, *p.Previous, 0)
		}
		inv.adopt(s, p, s.nextOrder(p.Name))
	}
}

func (inv *Inventory) finishAddition(s *survey, added *slot) {
	if inv.isPendingCommitted(s, *added) {
		added.record = added.pending
		_ = os.Rename(added.path(pendingRecord), added.path(slotRecord))
	} else if added.hasPending {
		_ = os.Remove(added.path(pendingRecord))
	}
	if added.uncommitted && s.referenced[added.dir] {
		added.uncommitted = false
		_ = os.Remove(added.path(markUncommitted))
	}
}

// isPendingCommitted reports whether the database has what a slot's pending record says.
func (inv *Inventory) isPendingCommitted(s *survey, candidate slot) bool {
	if candidate.pending == nil {
		return false
	}
	p := s.recorded(candidate.pending.Package.Name)
	return p != nil && inv.describes(candidate.dir, candidate.pending, *p) &&
		candidate.pending.Choices.Equal(s.choicesOf(p.Name))
}

func finishRetirement(s *survey, dropped *slot) {
	isGarbage := s.isGarbage(*dropped)
	for _, mark := range dropped.retiring {
		if isGarbage {
			_ = os.Rename(dropped.path(mark), dropped.path(markRetired))
		} else {
			_ = os.Remove(dropped.path(mark))
		}
	}
	if dropped.retired && !isGarbage {
		_ = os.Remove(dropped.path(markRetired)) // it is on record again
	}
	dropped.retiring = nil
	dropped.retired = isGarbage
}

// adopt writes the record of a version that has none, such as one that an earlier release installed.
func (inv *Inventory) adopt(s *survey, p Package, order int64) {
	dir := inv.slotOf(p)
	found := s.slotAt(dir)
	if found == nil && p.Source != FromFolder {
		return
	}
	if found != nil && (found.record != nil || hasLaterFormat(found.path(slotRecord))) {
		return
	}

	record := inv.newRecord(p, order, s)
	if err := writeJSON(filepath.Join(dir, slotRecord), record); err != nil {
		return
	}
	if found == nil {
		s.slots = append(s.slots, slot{dir: dir, record: record})
	} else {
		found.record = record
	}
}

func hasLaterFormat(path string) bool {
	var header struct {
		Format int `json:"format"`
	}
	return readJSON(path, &header) == nil && header.Format > recordFormat
}

func isMissing(path string) bool {
	_, err := os.Lstat(path)
	return errors.Is(err, fs.ErrNotExist)
}
