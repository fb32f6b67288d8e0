package state

import (
	"context"
	"errors"
	"sync"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
)

// Folders take turns, so that an idle service costs the same with any number of them.
const foldersPerPoll = 25

// poller is what was last seen of the home, which other processes change.
// Its lock comes before the Table's, and is the one held while files are read.
type poller struct {
	mu       sync.Mutex
	revision int64
	folders  []*folder
	turn     int                    // the index of the folder that is looked at next
	waiting  map[string]bool        // the OIDs of others' operations that have a timer
	locks    map[string][]shownLock // by the key of a name
}

// Load reads the packages for the first time.
func (t *Table) Load(ctx context.Context) error {
	t.poll.mu.Lock()
	defer t.poll.mu.Unlock()
	t.poll.revision = -1
	return t.pollPackages(ctx, func(registry.Edit) {})
}

// Refresh catches up with the packages, locks and operations of the home.
// It is cheap when they are unchanged.
func (t *Table) Refresh(ctx context.Context) error {
	t.poll.mu.Lock()
	defer t.poll.mu.Unlock()
	return errors.Join(t.pollPackages(ctx, t.logEdit), t.pollRuns())
}

// Poll is Refresh, and a look at the next few folders. Called on every beat, it
// keeps the table up to date.
func (t *Table) Poll(ctx context.Context) error {
	defer t.pollFolders()
	return t.Refresh(ctx)
}

func (t *Table) pollPackages(ctx context.Context, report func(registry.Edit)) error {
	// The revision is read first: a change between the two reads is then read again, rather than missed.
	revision, err := t.from.Inventory.Revision(ctx)
	if err != nil || revision == t.poll.revision {
		return err
	}
	if t.from.Revised != nil {
		t.from.Revised()
	}
	if err := t.pollLocks(ctx); err != nil {
		return err
	}
	records, err := t.from.Inventory.List(ctx)
	if err != nil {
		return err
	}
	known := make(map[string]*folder, len(t.poll.folders))
	for _, f := range t.poll.folders {
		known[f.key] = f
	}
	t.poll.revision, t.poll.folders = revision, make([]*folder, len(records))
	for i, record := range records {
		key := headerfile.Key(record.Name)
		f := known[key]
		if delete(known, key); f == nil {
			f = &folder{key: key}
		}
		if t.poll.folders[i] = f; !f.record.Equal(&record) {
			edit := registry.Edit{Old: f.record, New: &record}
			f.record = &record
			t.reload(f)
			report(edit)
		}
	}
	for key, f := range known {
		t.setPackage(key, nil)
		report(registry.Edit{Old: f.record})
	}
	return nil
}

func (t *Table) logEdit(edit registry.Edit) {
	switch log := t.from.Logger.With("package", edit.Name()); {
	case edit.Old == nil:
		log.Info("a package was added", "version", edit.New.Version)
	case edit.New == nil:
		log.Info("a package was removed", "version", edit.Old.Version)
	default:
		log.Info("a package was changed", "from", edit.Old.Version, "to", edit.New.Version)
	}
}

// pollFolders notices the packages that were edited, broken or mended in place.
func (t *Table) pollFolders() {
	t.poll.mu.Lock()
	defer t.poll.mu.Unlock()
	for range min(foldersPerPoll, len(t.poll.folders)) {
		t.poll.turn = (t.poll.turn + 1) % len(t.poll.folders)
		if f := t.poll.folders[t.poll.turn]; f.touched() {
			t.review(f)
		}
	}
	// What mends a broken package may be any file in it, so one of them is read again in full.
	var stalest *folder
	for _, f := range t.poll.folders {
		if f.broken && (stalest == nil || f.read.Before(stalest.read)) {
			stalest = f
		}
	}
	if stalest != nil {
		t.review(stalest)
	}
}

func (t *Table) review(f *folder) {
	wasBroken := f.broken
	if p := t.reload(f); f.broken && !wasBroken {
		t.from.Logger.Warn("a package is broken", "package", p.name, "problem", p.problem)
	} else if wasBroken && !f.broken {
		t.from.Logger.Info("a package is mended", "package", p.name)
	}
}

func (t *Table) reload(f *folder) facts {
	p := f.load()
	t.setPackage(f.key, &p)
	return p
}
