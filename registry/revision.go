package registry

import (
	"context"
	"database/sql"
	"sync"

	"github.com/gce-pkg/gce/internal/files/sqlitedb"
)

// revisions turns the stored revision, which a restored backup sets back, into a number that only rises.
type revisions struct {
	mu     sync.Mutex
	query  *sql.Stmt // prepared at its first use, and closed with the database
	known  bool      // whether the fields below have been set
	stored int64
	file   sqlitedb.FileState
	offset int64
}

// Revision returns a number that rises with every change, whichever process makes it, and also
// when the database is deleted or replaced. Compare only numbers from the same Inventory.
func (inv *Inventory) Revision(ctx context.Context) (int64, error) {
	r := &inv.revisions
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.query == nil {
		query, err := inv.db.PrepareContext(ctx, "SELECT revision FROM home") //nolint:sqlclosecheck // it is kept
		if err != nil {
			return 0, inv.explain(err)
		}
		r.query = query
	}

	// The state is taken first: a replacement between the two reads is then seen next time, rather than missed.
	file := sqlitedb.StateOf(inv.home.Database())
	var stored int64
	if err := r.query.QueryRowContext(ctx).Scan(&stored); err != nil {
		return 0, inv.explain(err)
	}
	return r.observe(stored, file), nil
}

func (r *revisions) observe(stored int64, file sqlitedb.FileState) int64 {
	isUnchanged := stored == r.stored && file.Equal(r.file)
	isReplaced := r.known && !isUnchanged && stored <= r.stored
	if isReplaced {
		r.offset += r.stored - stored + 1
	}
	r.known = true
	r.stored = stored
	r.file = file
	return stored + r.offset
}
