package state

import (
	"context"

	"github.com/gce-pkg/gce/headerfile"
)

const locksSource = "locks"

// shownLock has no handle, which a key with the role read could otherwise pass on.
type shownLock struct {
	Version string `json:"version"`
	Owner   string `json:"owner"`
	Reason  string `json:"reason"`
}

// RefreshLocks catches up with the locks alone, which spares reading every package.
func (t *Table) RefreshLocks(ctx context.Context) error {
	t.poll.mu.Lock()
	defer t.poll.mu.Unlock()
	return t.pollLocks(ctx)
}

func (t *Table) pollLocks(ctx context.Context) error {
	all, err := t.sources.Inventory.Locks(ctx)
	if err != nil {
		return err
	}
	locks := map[string][]shownLock{}
	for _, lock := range all {
		key := headerfile.Key(lock.Package)
		locks[key] = append(locks[key], shownLock{Version: lock.Version, Owner: lock.Owner, Reason: lock.Reason})
	}
	for key, list := range locks {
		t.Annotate(key, locksSource, fields{"locks": list})
	}
	for key := range t.poll.locks {
		if locks[key] == nil {
			t.Annotate(key, locksSource, nil)
		}
	}
	t.poll.locks = locks
	return nil
}
