package sqlitedb

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

func (c *connector) migrate(ctx context.Context, conn sqliteConn) error {
	version, err := c.version(ctx, conn)
	if err != nil {
		return err
	}
	if version >= len(c.format.Migrations) {
		return nil
	}

	// Switching to WAL does not wait for other connections, so it needs a lock of our own.
	release, err := c.lock()
	if err != nil {
		return err
	}
	defer release()
	version, err = c.version(ctx, conn)
	if err != nil {
		return err
	}
	if version >= len(c.format.Migrations) {
		return nil // another process has migrated it meanwhile
	}

	if !c.format.SingleFile {
		if err := execute(ctx, conn, "PRAGMA journal_mode = WAL"); err != nil {
			return err
		}
	}
	if err := execute(ctx, conn, c.format.migration(version)); err != nil {
		return err
	}
	checkpoint(conn)
	return nil
}

// migration returns the transaction that brings a file of that version up to date.
func (f Format) migration(version int) string {
	pending := strings.Join(f.Migrations[version:], ";\n")
	return fmt.Sprintf("BEGIN IMMEDIATE; %s;\nPRAGMA application_id = %d; PRAGMA user_version = %d; COMMIT",
		pending, f.ID, len(f.Migrations))
}

// version returns how many migrations the file has had. It refuses a file of another kind or of a newer version.
func (c *connector) version(ctx context.Context, conn sqliteConn) (int, error) {
	// These are read in the order that shows a migration by another process either wholly or as a new file.
	schemaChanges, err := queryValue[int64](ctx, conn, "PRAGMA schema_version")
	if err != nil {
		return 0, err
	}
	id, err := queryValue[int64](ctx, conn, "PRAGMA application_id")
	if err != nil {
		return 0, err
	}
	version, err := queryValue[int64](ctx, conn, "PRAGMA user_version")
	if err != nil {
		return 0, err
	}

	switch {
	case id == 0 && schemaChanges == 0:
		return 0, nil // a new file
	case id != int64(c.format.ID) || version < 0:
		return 0, fault.Errorf("%s is not %s", c.path, c.format.Name).WithHint("gce left it as it is; choose another path")
	case int(version) > c.format.newestVersion():
		return 0, fault.TooNew(c.path, int(version), c.format.newestVersion())
	}
	return int(version), nil
}

func usesWAL(ctx context.Context, conn sqliteConn) bool {
	mode, err := queryValue[string](ctx, conn, "PRAGMA journal_mode")
	return err == nil && mode == "wal"
}

// leaveWAL switches the file from a write-ahead log to a rollback journal. It needs no
// free space, and fails while another connection has the file open.
func (c *connector) leaveWAL(ctx context.Context) error {
	conn, err := dial(c.path, exclusive)
	if err != nil {
		return err
	}
	defer conn.Close()

	_, err = c.version(ctx, conn)
	if NoSpace(err) && StateOf(c.path+walSuffix).missing {
		return c.clearWALFlag(ctx)
	}
	if err != nil {
		return err
	}
	// Only the header changes, in one write, so this needs no journal on disk.
	if err := execute(ctx, conn, "PRAGMA journal_mode = MEMORY"); err != nil {
		return err
	}
	_ = os.Remove(c.path + "-shm") // it is unused now, and the exclusive lock is still held
	return nil
}

// clearWALFlag edits the header itself, for a disk with no inode left: SQLite cannot leave
// WAL mode without creating the log first. As there is no log, no connection uses the file.
func (c *connector) clearWALFlag(ctx context.Context) error {
	conn, err := c.openMigrated(ctx, fileAlone) // refuses a file that is not ours
	if err != nil {
		return err
	}
	conn.Close()

	f, err := os.OpenFile(c.path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = f.WriteAt([]byte{rollbackFormat, rollbackFormat}, formatOffset)
	return errors.Join(err, f.Close())
}
