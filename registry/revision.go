package registry

import (
	"context"
	"database/sql"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/files/sqlitedb"
)

// maxRevisionAge bounds how long an unchanged file stands for an unchanged revision.
// A network file system may report a write by another machine much later.
const maxRevisionAge = time.Second

// revisions turns the stored revision, which a restored backup sets back, into a number that only rises.
type revisions struct {
	mu      sync.Mutex
	query   *sql.Stmt // prepared at its first use, and closed with the database
	known   bool      // whether the fields below have been set
	stored  int64
	file    sqlitedb.FileState
	offset  int64
	expires time.Time // until then, stored holds while the file is unchanged
}

// Revision returns a number that rises with every change, whichever process makes it, and also
// when the database is deleted or replaced. Compare only numbers from the same Inventory.
func (inv *Inventory) Revision(ctx context.Context) (int64, error) {
	r := &inv.revisions
	r.mu.Lock()
	defer r.mu.Unlock()

	// The state is taken first: a change between the two reads is then seen next time, rather than missed.
	now := time.Now()
	file := sqlitedb.StateOf(inv.home.Database())
	if file.Equal(r.file) && now.Before(r.expires) {
		return r.stored + r.offset, nil
	}

	stored, err := r.read(ctx, inv.db)
	if err != nil {
		return 0, inv.explain(err)
	}
	r.expires = now
	if file.ShowsNextCommit(now) {
		r.expires = now.Add(maxRevisionAge)
	}
	return r.observe(stored, file), nil
}

func (r *revisions) read(ctx context.Context, db *sql.DB) (int64, error) {
	if r.query == nil {
		query, err := db.PrepareContext(ctx, "SELECT revision FROM home")
		if err != nil {
			return 0, err
		}
		r.query = query
	}
	var stored int64
	if err := r.query.QueryRowContext(ctx).Scan(&stored); err != nil {
		return 0, err
	}
	return stored, nil
}

// observe notes what was read, and returns the revision.
func (r *revisions) observe(stored int64, file sqlitedb.FileState) int64 {
	// On a full disk, every connection retries a checkpoint. If that counted, a change would be planned again for ever.
	isUnchanged := stored == r.stored && (file.Equal(r.file) || file.HasWAL())
	isReplaced := r.known && !isUnchanged && stored <= r.stored
	if isReplaced {
		r.offset += r.stored - stored + 1
	}
	r.known = true
	r.stored = stored
	r.file = file
	return stored + r.offset
}
