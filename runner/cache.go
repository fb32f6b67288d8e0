package runner

import (
	"context"
	"sync"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/snapshot"
	"github.com/gce-pkg/gce/internal/text/units"
)

// These two bound the memory of a snapshotCache.
const (
	maxCachedPackages   = 128
	maxCachedHeaderfile = 16 * units.KiB
)

// load returns a package as it is now. A broken package is not an error here: see the snapshot's Err.
func (r *Runner) load(ctx context.Context, name string) (*snapshot.Snapshot, error) {
	// Most Runners that are not Bound serve a single run, which caching would only slow down.
	if !r.options.Bound {
		record, err := r.inventory.Get(ctx, name)
		if err != nil {
			return nil, err
		}
		r.inventory.RefreshLaunchRecord(ctx, name)
		return snapshot.Load(record), nil
	}

	revision, err := r.inventory.Revision(ctx)
	if err != nil {
		return nil, err
	}
	if cached := r.cache.get(revision, name); cached != nil && cached.Current() {
		return cached, nil
	}

	record, err := r.inventory.Get(ctx, name)
	if err != nil {
		return nil, err
	}
	taken := snapshot.Take(record)
	r.cache.put(revision, taken)
	return taken, nil
}

// snapshotCache spares a long-lived Runner from loading a package for each run.
// It holds the packages of one revision of the inventory.
type snapshotCache struct {
	mu        sync.Mutex
	revision  int64
	snapshots map[string]*snapshot.Snapshot // by the name's key
}

// get returns nil for a package that is not cached. A new revision empties the cache.
func (c *snapshotCache) get(revision int64, name string) *snapshot.Snapshot {
	c.mu.Lock()
	defer c.mu.Unlock()
	if revision != c.revision {
		c.revision = revision
		c.snapshots = nil
	}
	return c.snapshots[headerfile.Key(name)]
}

// put adds a snapshot that is worth keeping. A full cache is emptied first.
func (c *snapshotCache) put(revision int64, s *snapshot.Snapshot) {
	if s.Size() > maxCachedHeaderfile || !s.Current() {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if revision != c.revision {
		return // the owner of a shared home has changed it meanwhile, which this user's file lock does not prevent
	}
	if c.snapshots == nil || len(c.snapshots) >= maxCachedPackages {
		c.snapshots = map[string]*snapshot.Snapshot{}
	}
	c.snapshots[headerfile.Key(s.Record.Name)] = s
}
