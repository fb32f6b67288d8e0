package sqlitedb

import (
	"context"
	"database/sql/driver"
	"errors"
	"net/url"
	"path/filepath"
	"strings"

	"modernc.org/sqlite"
)

// The options of a connection, as the query of its URL.
const (
	waitLong = "busy_timeout(30000)"
	// Immediate transactions wait their turn; deferred ones fail when two meet.
	// EXTRA also flushes the deletion of the journal, which is what commits.
	readWrite = "mode=rw&_txlock=immediate&_pragma=" + waitLong + "&_pragma=foreign_keys(1)&_pragma=synchronous(EXTRA)"
	readOnly  = "mode=ro&_pragma=" + waitLong
	// fileAlone reads the file without its side files, and takes no locks.
	fileAlone = "mode=ro&immutable=1"
	// exclusive fails unless no other connection is open, and needs no -shm file.
	exclusive = "mode=rw&_pragma=locking_mode(EXCLUSIVE)"
	inMemory  = "mode=memory"
)

// sqliteConn is a connection of the SQLite driver.
type sqliteConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
	driver.SessionResetter
	driver.Validator
}

func dial(path, options string) (sqliteConn, error) {
	slashed := "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")
	source := url.URL{Scheme: "file", Path: slashed, RawQuery: options}
	opened, err := new(sqlite.Driver).Open(source.String())
	if err != nil {
		return nil, err
	}
	conn, ok := opened.(sqliteConn)
	if !ok {
		opened.Close()
		return nil, errors.New("the SQLite driver lacks a method that gce needs")
	}
	return conn, nil
}

func execute(ctx context.Context, conn sqliteConn, statements string) error {
	_, err := conn.ExecContext(ctx, statements, nil)
	return err
}

// queryValue returns the first column of a query's first row.
func queryValue[T int64 | string | []byte](ctx context.Context, conn sqliteConn, query string) (T, error) {
	var none T
	rows, err := conn.QueryContext(ctx, query, nil)
	if err != nil {
		return none, err
	}
	defer rows.Close()

	row := make([]driver.Value, len(rows.Columns()))
	if err := rows.Next(row); err != nil {
		return none, err
	}
	value, ok := row[0].(T)
	if !ok {
		return none, errors.New("unexpected result of " + query)
	}
	return value, nil
}
