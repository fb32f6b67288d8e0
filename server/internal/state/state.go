// Package state is what live clients replicate: an item for each package and for
// each waiting operation. Every change has an IEID higher than all before it, so
// a client can merge what it pulls and what it is pushed in any order.
package state

import (
	"log/slog"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/operations"
)

// Sources are the parts of a service that its state comes from.
type Sources struct {
	Boot       int64 // higher than that of any service before it
	Inventory  *registry.Inventory
	Runner     *runner.Runner
	Operations *operations.Table
	Logger     *slog.Logger

	// Revised, if set, is called when the Inventory is found changed. It must not block.
	Revised func()
}

// Table is the items of a service. It is safe for concurrent use.
type Table struct {
	sources Sources
	poll    poller

	mu        sync.Mutex
	counter   int64            // of changes; at a million a second, it reaches 2^53 in 285 years
	items     map[string]*Item // by the OID's key
	observers []func(*Item)

	// What a unit is made of, by the key of the package's name.
	packages      map[string]shownPackage
	ownOperations map[string]int               // how many of the service's operations it has
	runByOthers   map[string]bool              // another process, such as the command line, runs it
	annotations   map[string]map[string]fields // then by source
}

// New returns a table that follows the service's own operations. The rest comes
// from Load, and then from Poll.
func New(sources Sources) *Table {
	t := &Table{
		sources:       sources,
		items:         map[string]*Item{},
		packages:      map[string]shownPackage{},
		ownOperations: map[string]int{},
		annotations:   map[string]map[string]fields{},
	}
	sources.Operations.Observe(t.applyOwnOperation)
	return t
}

// Observe has each change reported, in the order of the IEIDs, to observer,
// which must not block or call the Table.
func (t *Table) Observe(observer func(*Item)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.observers = append(t.observers, observer)
}

// Items returns all items as they stand at one moment, by type and then OID.
func (t *Table) Items() []*Item {
	t.mu.Lock()
	items := slices.Collect(maps.Values(t.items))
	t.mu.Unlock()
	slices.SortFunc(items, func(a, b *Item) int { return strings.Compare(a.OID, b.OID) })
	return items
}

// put makes item the current one under its OID, unless that would change nothing.
// The caller holds mu, as for all that changes items.
func (t *Table) put(item *Item) {
	key := headerfile.Key(item.OID)
	item.fields["removed"] = false
	old := t.items[key]
	if old != nil && old.OID != item.OID {
		t.remove(old.OID, nil) // to a client, another spelling is another item
		old = nil
	}
	if old != nil {
		// A client keeps a field that a state leaves out, so one that goes must be sent as null.
		for name := range old.fields {
			if _, stays := item.fields[name]; !stays {
				item.fields[name] = nil
			}
		}
		if reflect.DeepEqual(old.fields, item.fields) {
			return
		}
	}
	t.items[key] = item
	t.publish(item)
}

// remove takes an item out. Clients get a last state that says so, with the fields of last laid over it.
func (t *Table) remove(oid string, last fields) {
	key := headerfile.Key(oid)
	old := t.items[key]
	if old == nil {
		return
	}
	delete(t.items, key)
	item := newItem(old.Type, old.Group, old.ID, maps.Clone(old.fields))
	maps.Copy(item.fields, last)
	item.fields["removed"] = true
	t.publish(item)
}

// publish gives item the next IEID, and reports it to the observers.
func (t *Table) publish(item *Item) {
	t.counter++
	item.ieid = [2]int64{t.sources.Boot, t.counter}
	for _, observer := range t.observers {
		observer(item)
	}
}
