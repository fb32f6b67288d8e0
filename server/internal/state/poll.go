package state

import (
	"context"
	"errors"
	"sync"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
)

// poller is what was last seen of the home, which other processes change.
// Its lock is taken before the Table's, and is the one held while files are read.
type poller struct {
	mu       sync.Mutex
	revision int64                       // of the inventory
	packages []*watchedPackage           // by name
	turn     int                         // the index of the package whose files were checked last
	waiting  map[string]bool             // the OIDs of other processes' operations that have a timer
	locks    map[string][]shownLock      // by the key of a name
	choices  map[string]registry.Choices // by key
}

// Load reads the packages for the first time.
func (t *Table) Load(ctx context.Context) error {
	t.poll.mu.Lock()
	defer t.poll.mu.Unlock()
	t.poll.revision = -1
	return t.pollInventory(ctx, func(registry.Edit) {})
}

// Refresh catches up with the inventory and with the operations of the home.
// It is cheap when they are unchanged.
func (t *Table) Refresh(ctx context.Context) error {
	t.poll.mu.Lock()
	defer t.poll.mu.Unlock()
	return errors.Join(t.pollInventory(ctx, t.logEdit), t.pollOperations())
}

// Poll is Refresh, and also checks the files of the next few packages.
// Called regularly, it keeps the table up to date.
func (t *Table) Poll(ctx context.Context) error {
	err := t.Refresh(ctx)
	t.pollFiles()
	return err
}

func (t *Table) pollInventory(ctx context.Context, report func(registry.Edit)) error {
	// The revision is read first: a change between the two reads is then read again, rather than missed.
	revision, err := t.sources.Inventory.Revision(ctx)
	if err != nil {
		return err
	}
	if revision == t.poll.revision {
		return nil
	}
	if t.sources.Revised != nil {
		t.sources.Revised()
	}

	if err := t.pollLocks(ctx); err != nil {
		return err
	}
	if err := t.pollChoices(ctx); err != nil {
		return err
	}
	records, err := t.sources.Inventory.List(ctx)
	if err != nil {
		return err
	}
	t.poll.revision = revision
	t.applyRecords(records, report)
	return nil
}

// applyRecords makes records the table's packages. It inspects only those that have changed.
func (t *Table) applyRecords(records []registry.Package, report func(registry.Edit)) {
	unlisted := make(map[string]*watchedPackage, len(t.poll.packages))
	for _, p := range t.poll.packages {
		unlisted[p.key] = p
	}

	t.poll.packages = make([]*watchedPackage, len(records))
	for i, record := range records {
		key := headerfile.Key(record.Name)
		p, known := unlisted[key]
		if !known {
			p = &watchedPackage{key: key}
		}
		delete(unlisted, key)
		t.poll.packages[i] = p

		if !p.record.Equal(&record) {
			edit := registry.Edit{Old: p.record, New: &record}
			p.record = &record
			t.inspect(p)
			report(edit)
		}
	}

	for key, p := range unlisted {
		t.removePackage(key)
		report(registry.Edit{Old: p.record})
	}
}

func (t *Table) logEdit(edit registry.Edit) {
	log := t.sources.Logger.With("package", edit.Name())
	switch {
	case edit.Old == nil:
		log.Info("a package was added", "version", edit.New.Version)
	case edit.New == nil:
		log.Info("a package was removed", "version", edit.Old.Version)
	default:
		log.Info("a package was changed", "from", edit.Old.Version, "to", edit.New.Version)
	}
}
