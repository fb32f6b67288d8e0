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
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/registry/internal/launchstore"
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
	home        home.Dir
	db          *sql.DB // follows the file that is at the path
	revisions   revisions
	usedReserve atomic.Bool
}

// Open opens the home at dir, and creates it if needed. An empty dir means
// GCE_HOME, or else the default home. A home that is read-only or another user's
// is opened for reading, and refuses every change.
func Open(ctx context.Context, dir string) (*Inventory, error) {
	h, err := home.Find(dir)
	if err != nil {
		return nil, err
	}
	access := format
	access.ReadOnly = h.ReadOnly()
	db, err := sqlitedb.Open(ctx, h.Database(), access)
	if err != nil {
		return nil, err
	}
	const connections = 4 // reads are short, and each connection has a cache of its own
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)

	inv := &Inventory{home: h, db: db}
	if !access.ReadOnly {
		inv.adoptEarlierHome(ctx)
		inv.restoreLaunchRecordsAtOpen(ctx)
	}
	return inv, nil
}

// Close closes the home.
func (inv *Inventory) Close() error {
	if inv.usedReserve.Load() {
		inv.restoreReserve(context.Background()) // a removal has freed space by now
	}
	return inv.db.Close()
}

// Home returns the absolute path of the home.
func (inv *Inventory) Home() string { return string(inv.home) }

// DataDir returns the folder for a package's own files, which outlasts updates.
func (inv *Inventory) DataDir(name string) string { return inv.home.Data(name) }

// WithSharedLock calls use while no change can be committed. A runner looks a package up
// and records its operation within use, so that a removal either comes first
// and is seen, or comes second and sees the operation.
func (inv *Inventory) WithSharedLock(use func() error) error {
	return launch.WithSharedLock(inv.home, use)
}

// withExclusiveLock calls do while it holds the inventory's file lock.
// do is called a second time if it fails on a full disk that has a reserve.
func (inv *Inventory) withExclusiveLock(do func() error) error {
	release, err := inv.acquireLock(filelock.Exclusive)
	if err != nil {
		return err
	}
	defer release()

	err = do()
	if sqlitedb.NoSpace(err) && inv.releaseReserve() {
		defer inv.fillReserve()
		return do()
	}
	return err
}

// acquireLock takes the inventory's file lock. Every change takes it exclusively, so a read-only home is refused here.
func (inv *Inventory) acquireLock(mode filelock.Mode) (release func(), err error) {
	if mode&filelock.Exclusive != 0 {
		if err := inv.home.CheckWritable(); err != nil {
			return nil, err
		}
	}
	return filelock.Acquire(inv.home.InventoryLock(), mode)
}

// write runs do as one transaction that raises the revision. It holds the exclusive
// lock, so no package can be started meanwhile. On a full disk, do may be called again.
// It is for a transaction that leaves every package's record as it is.
func (inv *Inventory) write(ctx context.Context, do func(*sql.Tx) error) error {
	return inv.writePackages(ctx, func(tx *sql.Tx) ([]string, error) { return nil, do(tx) })
}

// writePackages is write for a transaction that returns the names of the packages
// whose records it has edited. Their launch records and links follow the commit.
func (inv *Inventory) writePackages(ctx context.Context, do func(*sql.Tx) (edited []string, err error)) error {
	var edited []string
	change := func(tx *sql.Tx) (err error) {
		edited, err = do(tx)
		if err != nil {
			return err
		}
		if err := inv.shareWithReaders(ctx, tx); err != nil {
			return err
		}
		launchstore.Invalidate(inv.home)
		_, err = tx.ExecContext(ctx, "UPDATE home SET revision = revision + 1")
		return err
	}

	release, err := inv.acquireLock(filelock.Exclusive)
	if err != nil {
		return err
	}
	defer release()

	wereTrusted := inv.canTrustLaunchRecords()
	err = sqlitedb.Transact(ctx, inv.db, change)
	if sqlitedb.NoSpace(err) {
		err = inv.writeOnFullDisk(ctx, change, err)
	}
	inv.fillReserve()
	if err != nil {
		return inv.explain(err)
	}

	// The change is made. What fails here leaves the home without its stamp, so the next command tries again.
	ctx = context.WithoutCancel(ctx)
	if wereTrusted {
		_ = inv.writeLaunchRecords(ctx, edited)
	} else {
		_ = inv.writeAllLaunchRecords(ctx)
	}
	return nil
}

// explain adds the database's path and a hint to an error of SQLite's.
func (inv *Inventory) explain(err error) error { return sqlitedb.Explain(err, inv.home.Database()) }
