// Package registry keeps the inventory: the record of this machine's packages.
// The server that packages are published to is in package global.
//
// Any number of commands and services may use one home at once. A change is
// one transaction, so a kill at any moment leaves the state before it or the
// state after it.
package registry

import (
	"context"
	"database/sql"
	"errors"
	"sync/atomic"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/sqlitedb"
)

// Kinds of error, for errors.Is.
var (
	ErrNotFound = errors.New("no such package")
	ErrConflict = errors.New("name taken by another source")
	ErrActive   = errors.New("ERROR_APP_ACTIVE") // the package is running or locked
	ErrNeeded   = errors.New("needed by another package")
	ErrStale    = errors.New("changed meanwhile")
)

// Inventory is the record of the packages in one home. It is safe for concurrent use.
type Inventory struct {
	home home.Dir
	db   *sql.DB

	revisionQuery atomic.Pointer[sql.Stmt] // prepared at its first use, and closed with db
}

// Open opens the home at dir, and creates it if needed. An empty dir means
// GCE_HOME, or else the default home.
func Open(ctx context.Context, dir string) (*Inventory, error) {
	h, err := home.Find(dir)
	if err != nil {
		return nil, err
	}
	db, err := sqlitedb.Open(ctx, h.Database(), format)
	if err != nil {
		return nil, err
	}
	const connections = 4 // reads are short, and each connection has a cache of its own
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return &Inventory{home: h, db: db}, nil
}

// Close closes the home.
func (inv *Inventory) Close() error { return inv.db.Close() }

// Home returns the absolute path of the home.
func (inv *Inventory) Home() string { return string(inv.home) }

// Revision returns a number that rises with every change, whichever process makes it.
func (inv *Inventory) Revision(ctx context.Context) (int64, error) {
	if inv.revisionQuery.Load() == nil {
		query, err := inv.db.PrepareContext(ctx, "SELECT revision FROM home")
		if err != nil {
			return 0, inv.explain(err)
		}
		stored := inv.revisionQuery.CompareAndSwap(nil, query)
		if !stored {
			defer query.Close() // another goroutine was first
		}
	}

	var revision int64
	row := inv.revisionQuery.Load().QueryRowContext(ctx) //nolint:sqlclosecheck // it is kept, and closes with the database
	if err := row.Scan(&revision); err != nil {
		return 0, inv.explain(err)
	}
	return revision, nil
}

// DataDir returns the folder for a package's own files, which outlasts updates.
func (inv *Inventory) DataDir(name string) string { return inv.home.Data(name) }

// WithSharedLock calls use while no change can be committed. A runner looks a package up
// and records its operation within use, so that a removal either comes first
// and is seen, or comes second and sees the operation.
func (inv *Inventory) WithSharedLock(use func() error) error {
	return inv.withLock(filelock.Shared, use)
}

// withLock calls do while it holds the inventory's file lock.
func (inv *Inventory) withLock(mode filelock.Mode, do func() error) error {
	release, err := filelock.Acquire(inv.home.InventoryLock(), mode)
	if err != nil {
		return err
	}
	defer release()
	return do()
}

// write runs do as one transaction that raises the revision. It holds the exclusive
// lock, so no package can be started meanwhile.
func (inv *Inventory) write(ctx context.Context, do func(*sql.Tx) error) error {
	return inv.withLock(filelock.Exclusive, func() error {
		err := sqlitedb.Transact(ctx, inv.db, func(tx *sql.Tx) error {
			if err := do(tx); err != nil {
				return err
			}
			_, err := tx.ExecContext(ctx, "UPDATE home SET revision = revision + 1")
			return err
		})
		return inv.explain(err)
	})
}

// explain adds the database's path and a hint to an error of SQLite's.
func (inv *Inventory) explain(err error) error { return sqlitedb.Explain(err, inv.home.Database()) }
