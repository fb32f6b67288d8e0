package registry

import (
	"cmp"
	"context"
	"database/sql"
	"maps"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry/internal/manifest"
)

// Unrecorded is what is installed and not on record, because the database has
// been deleted, emptied or replaced by an older copy.
type Unrecorded struct {
	// Lost are the packages that Recover puts on record, by name. The database
	// lacks them, or has an earlier state of them.
	Lost []Package
	// OtherChoices names those of Lost that are on record, but with other choices of permissions than the user's last.
	OtherChoices []string
	// Spare are other versions: those that have been installed anew since, and those of an
	// earlier release, which say too little of themselves to be recovered.
	Spare []Package
}

// Find returns the lost package of that name, or nil.
func (u Unrecorded) Find(name string) *Package {
	for i := range u.Lost {
		if headerfile.Key(u.Lost[i].Name) == headerfile.Key(name) {
			return &u.Lost[i]
		}
	}
	return nil
}

// Unrecorded compares the installed versions with the database. It changes nothing,
// and leaves out what an interrupted change has left.
func (inv *Inventory) Unrecorded(ctx context.Context) (Unrecorded, error) {
	var u Unrecorded
	err := inv.WithSharedLock(func() error {
		s, err := inv.survey(ctx, inv.db)
		if err != nil {
			return inv.explain(err)
		}
		u = inv.findUnrecorded(s)
		return nil
	})
	return u, err
}

func (inv *Inventory) findUnrecorded(s *survey) Unrecorded {
	var u Unrecorded
	accounted := maps.Clone(s.referenced)
	for _, newest := range inv.newestSlots(s) {
		p := inv.packageOf(newest.dir, newest.record)
		previous := s.slotAt(filepath.Join(s.folder, newest.record.Previous))
		if previous != nil && previous.isOf(p.Name) && !s.isGarbage(*previous) {
			p.Previous = new(inv.packageOf(previous.dir, previous.record))
		}
		recorded := s.recorded(p.Name)
		hasOtherChoices := newest.dir == inv.currentSlot(recorded) && !newest.record.Choices.Equal(s.choicesOf(p.Name))
		isOnRecord := recorded != nil && !inv.isOutdated(s, *recorded, p)
		if isOnRecord && !hasOtherChoices {
			continue
		}
		if isOnRecord {
			u.OtherChoices = append(u.OtherChoices, p.Name)
		}

		accounted[newest.dir] = true
		if p.Previous != nil {
			accounted[previous.dir] = true
		}
		u.Lost = append(u.Lost, p)
	}
	slices.SortFunc(u.Lost, func(a, b Package) int { return cmp.Compare(headerfile.Key(a.Name), headerfile.Key(b.Name)) })
	u.Spare = spareVersions(s, accounted)
	return u
}

// spareVersions returns the complete versions whose slots are not accounted for.
func spareVersions(s *survey, accounted map[string]bool) []Package {
	var spare []Package
	for _, other := range s.slots {
		if accounted[other.dir] || s.isGarbage(other) || isMissing(other.path(manifest.FileName)) {
			continue
		}
		if h, _, err := headerfile.Load(other.path(slotFiles)); err == nil {
			spare = append(spare, Package{Name: h.Name, Version: h.Version, Dir: other.path(slotFiles)})
		}
	}
	return spare
}

// currentSlot returns the folder of a package's slot, or "" for nil.
func (inv *Inventory) currentSlot(p *Package) string {
	if p == nil {
		return ""
	}
	return inv.slotOf(*p)
}

// isOutdated reports whether the newest record among a package's slots is later than the database's.
func (inv *Inventory) isOutdated(s *survey, recorded, newest Package) bool {
	own := s.slotAt(inv.slotOf(recorded))
	if own == nil && s.referenced[inv.slotOf(newest)] {
		return false // its folder has been deleted, which leaves the previous version as the newest
	}
	if own != nil && own.record == nil && !inv.isPendingCommitted(s, *own) {
		return false // an earlier release has installed it since
	}
	// After an update and a rollback, only the previous version differs.
	lacksPrevious := newest.Previous != nil && !s.referenced[inv.slotOf(*newest.Previous)]
	return lacksPrevious || !sameCurrentVersion(recorded, newest)
}

// newestSlots returns the slot of each package's current version, as the slots have it.
func (inv *Inventory) newestSlots(s *survey) map[string]slot {
	newest := map[string]slot{}
	for _, candidate := range s.slots {
		if inv.isPendingCommitted(s, candidate) {
			candidate.record = candidate.pending
		}
		if candidate.record == nil || s.isGarbage(candidate) {
			continue
		}
		key := headerfile.Key(candidate.record.Package.Name)
		if other, found := newest[key]; !found || candidate.record.Order > other.record.Order {
			newest[key] = candidate
		}
	}
	return newest
}

// Recover puts the named lost packages on record again, with their lost dependencies, or all
// if none is named. It returns them. It needs no network, and checks none of their files.
func (inv *Inventory) Recover(ctx context.Context, names ...string) ([]Package, error) {
	if _, err := inv.ClaimFolder(ctx); err != nil {
		return nil, err
	}
	defer inv.sweep(context.WithoutCancel(ctx))
	u, err := inv.Unrecorded(ctx)
	if err != nil || len(u.Lost) == 0 {
		return nil, err
	}

	var recovered []Package
	err = inv.writeVersions(ctx, func(tx *sql.Tx) error {
		s, err := inv.survey(ctx, tx) // again, now that no other change can come between
		if err != nil {
			return err
		}
		recovered = inv.findUnrecorded(s).WithDependencies(names)
		for _, p := range recovered {
			if err := inv.recoverPackage(ctx, tx, s, p); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return recovered, nil
}

// recoverPackage records a lost package, with the user's answers and choices that its slot holds.
func (inv *Inventory) recoverPackage(ctx context.Context, tx *sql.Tx, s *survey, p Package) error {
	old := s.recorded(p.Name)
	if err := inv.applyEdit(ctx, tx, Edit{Old: old, New: &p}); err != nil {
		return err
	}
	record := s.slotAt(inv.slotOf(p)).record
	if err := storeAnswers(ctx, tx, record.Answers); err != nil {
		return err
	}
	chosen := record.Choices
	if old == nil {
		chosen = chosen.Then(s.choicesOf(p.Name)) // the user may have made more since the loss
	}
	return storeChoices(ctx, tx, p.Name, chosen)
}

// WithDependencies returns the named lost packages and the lost ones that they need, or all if none is named.
func (u Unrecorded) WithDependencies(names []string) []Package {
	if len(names) == 0 {
		return u.Lost
	}
	var found []Package
	seen := map[*Package]bool{}
	queue := slices.Clone(names)
	for len(queue) > 0 {
		p := u.Find(queue[0])
		queue = queue[1:]
		if p == nil || seen[p] {
			continue
		}
		seen[p] = true
		found = append(found, *p)
		queue = append(queue, slices.Sorted(maps.Keys(p.Dependencies))...)
	}
	return found
}
