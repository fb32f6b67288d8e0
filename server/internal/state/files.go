package state

import (
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// Packages take turns, so that an idle service costs the same with any number of them.
const packagesPerPoll = 25

// watchedPackage is a package whose files are checked for edits.
type watchedPackage struct {
	key         string
	record      *registry.Package
	inspection  manager.Inspection
	inspectedAt time.Time
}

// unreadable reports whether only a new inspection can tell if p has changed.
// Any of its files may be the one that repairs it.
func (p *watchedPackage) unreadable() bool { return p.inspection.Header == nil }

// RefreshFiles catches up with the files of one package at once, rather than
// when its turn comes. A name that the table does not know is ignored.
func (t *Table) RefreshFiles(name string) {
	t.poll.mu.Lock()
	defer t.poll.mu.Unlock()
	key := headerfile.Key(name)
	for _, p := range t.poll.packages {
		if p.key == key && !p.inspection.Current() {
			t.inspectAgain(p)
		}
	}
}

// pollFiles notices the packages that were edited, broken or repaired in place.
func (t *Table) pollFiles() {
	t.poll.mu.Lock()
	defer t.poll.mu.Unlock()
	for range min(packagesPerPoll, len(t.poll.packages)) {
		t.poll.turn = (t.poll.turn + 1) % len(t.poll.packages)
		p := t.poll.packages[t.poll.turn]
		if p.changed() {
			t.inspectAgain(p)
		}
	}

	// An inspection costs much more than a check, so a poll makes only one that may be needless.
	if p := t.poll.stalestUnreadable(); p != nil {
		t.inspectAgain(p)
	}
}

// changed reports whether the package's files are known to differ from those that were inspected.
func (p *watchedPackage) changed() bool {
	if p.unreadable() {
		return p.inspection.HeaderfileChanged()
	}
	return !p.inspection.Current()
}

// stalestUnreadable returns the unreadable package that was inspected longest ago, or nil.
func (poll *poller) stalestUnreadable() *watchedPackage {
	var stalest *watchedPackage
	for _, p := range poll.packages {
		if !p.unreadable() {
			continue
		}
		if stalest == nil || p.inspectedAt.Before(stalest.inspectedAt) {
			stalest = p
		}
	}
	return stalest
}

// inspectAgain also logs that a package has broken, or has been repaired.
func (t *Table) inspectAgain(p *watchedPackage) {
	wasBroken := p.inspection.Broken
	t.inspect(p)
	now := p.inspection
	switch {
	case now.Broken && !wasBroken:
		t.sources.Logger.Warn("a package is broken", "package", now.Name, "problem", now.Problem)
	case wasBroken && !now.Broken:
		t.sources.Logger.Info("a package is repaired", "package", now.Name)
	}
}

func (t *Table) inspect(p *watchedPackage) {
	p.inspectedAt = time.Now()
	p.inspection = manager.Inspect(*p.record)
	permissions, _ := p.inspection.PermissionsWith(t.poll.choices[p.key]) // a run reports why it is refused
	signer := install.SignerOf(*p.record)
	t.setPackage(p.key, shownPackage{Inspection: p.inspection, permissions: permissions, signer: signer})
}
