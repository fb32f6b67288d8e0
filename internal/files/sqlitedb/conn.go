package sqlitedb

import (
	"context"
	"database/sql/driver"
)

// conn is a connection that lasts only while its file is unchanged. SQLite would
// go on with a file that was moved away, and with cached pages of one that was overwritten.
type conn struct {
	sqliteConn
	connector     *connector
	state         FileState // when it was opened
	inTransaction bool
}

// ResetSession is called before each reuse. After driver.ErrBadConn, package sql opens another connection.
func (c *conn) ResetSession(ctx context.Context) error {
	if !c.state.Equal(StateOf(c.connector.path)) {
		return driver.ErrBadConn
	}
	return c.sqliteConn.ResetSession(ctx)
}

func (c *conn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	isPlaceholder := c.state.isEmpty()
	if isPlaceholder && !options.ReadOnly && !c.connector.format.ReadOnly {
		if err := c.connector.create(ctx); err != nil {
			return nil, err
		}
		return nil, driver.ErrBadConn
	}

	tx, err := c.sqliteConn.BeginTx(ctx, options)
	if err != nil {
		return nil, err
	}
	c.inTransaction = true
	return transaction{tx: tx, conn: c}, nil
}

func (c *conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	result, err := c.sqliteConn.ExecContext(ctx, query, args)
	if err != nil {
		return nil, err
	}
	if c.inTransaction {
		return result, nil
	}
	if err := c.confirmCommit(); err != nil {
		return nil, err
	}
	return result, nil
}

// confirmCommit fails if what was committed is not in the file that is at the path now.
func (c *conn) confirmCommit() error {
	if err := c.checkInPlace(); err != nil {
		return err // the log at the path may be another file's by now
	}
	checkpoint(c.sqliteConn)
	return c.checkInPlace()
}

func (c *conn) checkInPlace() error {
	now := StateOf(c.connector.path)
	if now.isEmpty() || !now.isSameFile(c.state) {
		return replacedError(c.connector.path)
	}
	return nil
}

// checkpoint empties the write-ahead log, if there is one, so that the file can be moved or
// replaced without it. If a long read is in the way, the log keeps the changes until the next commit.
func checkpoint(conn sqliteConn) {
	ctx := context.Background()
	_ = execute(ctx, conn, "PRAGMA busy_timeout(100); PRAGMA wal_checkpoint(TRUNCATE)")
	_ = execute(ctx, conn, "PRAGMA "+waitLong) // only sets a field
}

type transaction struct {
	tx   driver.Tx
	conn *conn
}

func (t transaction) Commit() error {
	t.conn.inTransaction = false
	if err := t.tx.Commit(); err != nil {
		return err
	}
	return t.conn.confirmCommit()
}

func (t transaction) Rollback() error {
	t.conn.inTransaction = false
	return t.tx.Rollback()
}
