package lockapi

import (
	"context"
	"sync"
	"time"

	"github.com/gce-pkg/gce/headerfile"
)

// The sources under which units are annotated.
const (
	locksSource   = "locks"
	headingSource = "lock-api"
)

// shownLocks is what the service's state has been told of the locks.
type shownLocks struct {
	mu       sync.Mutex
	revision int64
	names    map[string][]shownLock // by the key of a name; nil before the first look
	failing  bool
}

// shownLock has no handle, which would let a key that only looks pass it on.
type shownLock struct {
	Version string `json:"version"`
	holder
}

// watchLocks follows the locks that other processes take and lift.
func (a *api) watchLocks() {
	ticker := time.NewTicker(250 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-a.Life.Done():
			return
		case <-ticker.C:
			a.showLocks()
		}
	}
}

// showLocks brings the units' locks up to date. It is cheap when nothing has changed.
func (a *api) showLocks() {
	a.shown.mu.Lock()
	defer a.shown.mu.Unlock()
	err := a.annotateLocks(context.WithoutCancel(a.Life))
	if err != nil && !a.shown.failing {
		a.Logger.Error("clients miss changes to locks until the home can be read again", "error", err)
	}
	a.shown.failing = err != nil
}

func (a *api) annotateLocks(ctx context.Context) error {
	revision, err := a.Registry.Revision(ctx)
	if err != nil || a.shown.names != nil && revision == a.shown.revision {
		return err
	}
	locks, err := a.Registry.Locks(ctx)
	if err != nil {
		return err
	}
	names := map[string][]shownLock{}
	for _, lock := range locks {
		key := headerfile.Key(lock.Package)
		names[key] = append(names[key], shownLock{lock.Version, holder{lock.Owner, lock.Reason}})
	}
	for key, list := range names {
		a.State.Annotate(key, locksSource, map[string]any{"locks": list})
	}
	for key := range a.shown.names {
		if names[key] == nil {
			a.State.Annotate(key, locksSource, nil)
		}
	}
	a.shown.revision, a.shown.names = revision, names
	return nil
}

// showHeading tells live clients the version that a package is heading for,
// or "" for none, until arrived is called.
func (a *api) showHeading(name, version string) (arrived func()) {
	a.State.Annotate(name, headingSource, map[string]any{"nvalue": version})
	return func() {
		// The outcome comes first, or the unit would seem to turn back.
		_ = a.State.Refresh(context.WithoutCancel(a.Life)) // the state's own watch logs a failure
		a.State.Annotate(name, headingSource, nil)
	}
}
