package sqlitedb

import (
	"context"
	"database/sql/driver"
	"errors"
	"os"

	"modernc.org/sqlite"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
)

// connector opens the connections of one database. It checks the file anew for each.
type connector struct {
	path     string
	format   Format
	required FileState // the only file to use, unless the format is SingleFile
}

func (*connector) Driver() driver.Driver { return new(sqlite.Driver) }

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	// The state is taken first: a file that changes meanwhile is then opened again, rather than missed.
	state := StateOf(c.path)
	isReplaced := state.isEmpty() || !state.isSameFile(c.required)
	if isReplaced && !c.format.SingleFile {
		return nil, replacedError(c.path)
	}
	if err := c.checkLogs(ctx); err != nil {
		return nil, err
	}

	open := c.openFile
	if state.isEmpty() {
		open = c.openPlaceholder
	}
	opened, err := open(ctx)
	if err != nil {
		return nil, err
	}
	return &conn{sqliteConn: opened, connector: c, state: state}, nil
}

// openPlaceholder stands in for a missing or empty file. A reader must not
// fill that file, as someone may be about to copy a backup there.
func (c *connector) openPlaceholder(ctx context.Context) (sqliteConn, error) {
	conn, err := dial(c.path, inMemory)
	if err != nil {
		return nil, err
	}
	if err := execute(ctx, conn, c.format.migration(0)+"; PRAGMA query_only = ON"); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

func (c *connector) openFile(ctx context.Context) (sqliteConn, error) {
	options := readWrite
	if c.format.ReadOnly {
		options = readOnly
	}
	conn, err := c.openMigrated(ctx, options)
	if !c.format.SingleFile {
		return conn, err
	}

	if err == nil {
		if c.format.ReadOnly || !usesWAL(ctx, conn) {
			return conn, nil
		}
		conn.Close()
	} else if !cannotCreateLog(err) {
		return nil, err
	}

	// The file has a write-ahead log, as earlier versions of gce made it.
	if !c.format.ReadOnly {
		_ = c.leaveWAL(ctx) // it works as it is, and the next connection tries again
	}
	conn, err = c.openMigrated(ctx, options)
	if cannotCreateLog(err) && holdsEveryChange(c.path) {
		return c.openMigrated(ctx, fileAlone)
	}
	return conn, err
}

func (c *connector) openMigrated(ctx context.Context, options string) (sqliteConn, error) {
	conn, err := dial(c.path, options)
	if err != nil {
		return nil, err
	}
	if err := c.migrate(ctx, conn); err != nil {
		conn.Close() // which rolls a failed migration back
		return nil, err
	}
	return conn, nil
}

// create makes a database of a missing or empty file.
func (c *connector) create(ctx context.Context) error {
	if err := c.checkLogs(ctx); err != nil {
		return err // SQLite would delete the log
	}
	if err := c.createFile(); err != nil {
		return err
	}
	conn, err := c.openMigrated(ctx, readWrite)
	if err != nil {
		return err
	}
	return conn.Close()
}

// createFile makes an empty file, which SQLite would make readable by everyone. It holds the lock
// that migrations take: closing any descriptor of a database drops the locks of this process's connections.
func (c *connector) createFile() error {
	release, err := c.lock()
	if err != nil {
		return err
	}
	defer release()
	f, err := home.OpenFile(c.path, os.O_WRONLY|os.O_EXCL)
	if errors.Is(err, os.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return f.Close()
}

func (c *connector) lock() (release func(), err error) {
	return filelock.Acquire(c.path+".lock", filelock.Exclusive)
}
