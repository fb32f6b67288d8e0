// Package registry is the record of this machine's packages.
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

	"github.com/gce-pkg/gce/internal/home"
	"github.com/gce-pkg/gce/internal/sqlitedb"
)

// Kinds of error, for errors.Is.
var (
	ErrNotFound = errors.New("no such package")
	ErrConflict = errors.New("name taken by another source")
	ErrActive   = errors.New("ERROR_APP_ACTIVE") // the package is running or locked
	ErrNeeded   = errors.New("needed by another package")
	ErrStale    = errors.New("changed meanwhile")
)

// Registry is an open home. It is safe for concurrent use.
type Registry struct {
	home home.Dir
	db   *sql.DB

	revisionQuery atomic.Pointer[sql.Stmt] // prepared at its first use, and closed with db
}

// Open opens the home at dir, and creates it if needed. An empty dir means
// GCE_HOME, or else the default home.
func Open(ctx context.Context, dir string) (*Registry, error) {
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
	return &Registry{home: h, db: db}, nil
}

// Close closes the home.
func (r *Registry) Close() error { return r.db.Close() }

// Home returns the absolute path of the home.
func (r *Registry) Home() string { return string(r.home) }

// Revision returns a number that rises with every change, whichever process makes it.
func (r *Registry) Revision(ctx context.Context) (revision int64, err error) {
	if r.revisionQuery.Load() == nil {
		query, err := r.db.PrepareContext(ctx, "SELECT revision FROM home")
		if err != nil {
			return 0, r.explain(err)
		}
		if !r.revisionQuery.CompareAndSwap(nil, query) {
			defer query.Close()
		}
	}
	err = r.revisionQuery.Load().QueryRowContext(ctx).Scan(&revision) //nolint:sqlclosecheck // it is kept, and closes with the database
	return revision, r.explain(err)
}

// DataDir returns the folder for a package's own files, which outlasts updates.
func (r *Registry) DataDir(name string) string { return r.home.Data(name) }

func (r *Registry) explain(err error) error { return sqlitedb.Explain(err, r.home.Database()) }
