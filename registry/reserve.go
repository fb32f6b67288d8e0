package registry

import (
	"context"
	"crypto/rand"
	"database/sql"
	"os"
	"path/filepath"
	"strconv"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/sqlitedb"
	"github.com/gce-pkg/gce/internal/text/units"
)

// The reserve is space that is given back when the disk is full, so that a removal can write its
// journal and its markers. It is several files, because a disk can also run out of inodes.
const (
	reserveFolder   = ".gce-reserve"
	reserveFiles    = 16
	reserveFileSize = 16 * units.KiB
)

func (inv *Inventory) reserveFile(n int) string {
	return filepath.Join(inv.Home(), reserveFolder, strconv.Itoa(n))
}

func (inv *Inventory) hasReserve() bool {
	_, err := os.Lstat(inv.reserveFile(reserveFiles - 1))
	return err == nil
}

// restoreReserve gives a reserve to a home that is in use and lacks one, because an earlier release
// made it or its disk has been full. The next change may come too late for that.
func (inv *Inventory) restoreReserve(ctx context.Context) {
	if inv.hasReserve() {
		return
	}
	folders, err := inv.Folders(ctx)
	if err != nil || !folders.Settled {
		return
	}
	release, err := inv.acquireLock(filelock.Shared | filelock.NoWait)
	if err != nil {
		return // a change is under way, and may be using the space
	}
	defer release()
	inv.fillReserve()
}

// fillReserve makes as much of the reserve as there is space for. The caller holds the inventory's file lock.
func (inv *Inventory) fillReserve() {
	_ = os.Mkdir(filepath.Join(inv.Home(), reserveFolder), home.DirMode) // if it is still missing, the first file fails
	for n := range reserveFiles {
		path := inv.reserveFile(n)
		if _, err := os.Lstat(path); err == nil {
			continue
		}
		content := make([]byte, reserveFileSize)
		rand.Read(content) // a file system that compresses would keep no space for zeros
		if err := os.WriteFile(path, content, home.FileMode); err != nil {
			_ = os.Remove(path) // the next change tries again
			return
		}
	}
}

// releaseReserve deletes the reserve, and reports whether there was any. The caller holds the exclusive lock.
func (inv *Inventory) releaseReserve() bool {
	inv.usedReserve.Store(true)
	released := false
	for n := range reserveFiles {
		if err := os.Remove(inv.reserveFile(n)); err == nil {
			released = true
		}
	}
	return released
}

// writeOnFullDisk retries a transaction that has failed with noSpace. One that makes the
// inventory grow fails with that error again, as it would use up what a removal needs.
func (inv *Inventory) writeOnFullDisk(ctx context.Context, change func(*sql.Tx) error, noSpace error) error {
	withoutGrowth := func(tx *sql.Tx) error {
		before, err := measure(ctx, tx)
		if err != nil {
			return err
		}
		if err := change(tx); err != nil {
			return err
		}
		after, err := measure(ctx, tx)
		if err != nil {
			return err
		}
		if after.pages > before.pages || after.packages > before.packages {
			return noSpace
		}
		return nil
	}

	if inv.releaseReserve() {
		err := sqlitedb.Transact(ctx, inv.db, withoutGrowth)
		if !sqlitedb.NoSpace(err) {
			return err
		}
	}
	// The home has no reserve yet, or another program has taken the space at once.
	err := sqlitedb.TransactWithoutJournal(ctx, inv.db, withoutGrowth)
	if sqlitedb.Busy(err) {
		return noSpace // the service of an earlier release keeps the write-ahead log in use
	}
	return err
}

type inventorySize struct{ pages, packages int }

func measure(ctx context.Context, tx *sql.Tx) (inventorySize, error) {
	const query = "SELECT page_count, (SELECT count(*) FROM packages) FROM pragma_page_count"
	var size inventorySize
	if err := tx.QueryRowContext(ctx, query).Scan(&size.pages, &size.packages); err != nil {
		return inventorySize{}, err
	}
	return size, nil
}
