// Package sqlitedb opens gce's SQLite files and brings them up to date.
package sqlitedb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
)

// Format describes one kind of database.
type Format struct {
	Name string // for messages
	ID   int32  // SQLite's application_id, which tells our files from others
	// Migrations[n] takes a file from version n to n+1. A released one never changes.
	Migrations []string
	// Viewable lets a file in a read-only folder be opened for reading. Such a
	// view misses what another user writes later, so it does not suit a server.
	Viewable bool
}

// Open opens or creates the database at path, and migrates it. A file that is
// damaged, of another kind or of a newer version is refused and left as it is.
func Open(ctx context.Context, path string, format Format) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(path); err != nil {
		// SQLite would create the file readable by everyone.
		if err := create(path); err != nil {
			return nil, err
		}
	}
	db, err := format.open(ctx, path, "")
	if format.Viewable && cannotCreateLog(err, path) {
		db, err = format.open(ctx, path, "&mode=ro&immutable=1")
	}
	return db, Explain(err, path)
}

func (f Format) open(ctx context.Context, path, moreOptions string) (*sql.DB, error) {
	db, err := sql.Open("sqlite", dataSource(path)+moreOptions)
	if err != nil {
		return nil, err
	}
	if err := f.migrate(ctx, db, path); err != nil {
		db.Close()
		return nil, err
	}
	return db, nil
}

// cannotCreateLog reports whether SQLite could not create the write-ahead
// log, which even a reader needs. Without one, the file itself holds every change.
func cannotCreateLog(err error, path string) bool {
	cause, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return false
	}
	if cause.Code() != sqlite3.SQLITE_READONLY_DIRECTORY && cause.Code() != sqlite3.SQLITE_CANTOPEN {
		return false
	}
	_, err = os.Stat(path + "-wal")
	return errors.Is(err, os.ErrNotExist)
}

// create makes an empty file, under the lock that migrations take: closing any
// descriptor of a database drops the locks that this process's connections hold.
func create(path string) error {
	release, err := filelock.Acquire(path+".lock", filelock.Exclusive)
	if err != nil {
		return err
	}
	defer release()
	f, err := home.OpenFile(path, os.O_WRONLY|os.O_EXCL)
	if errors.Is(err, os.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return f.Close()
}

func dataSource(path string) string {
	// Immediate transactions wait their turn; deferred ones fail when two meet.
	const options = "_txlock=immediate&_pragma=busy_timeout(30000)&_pragma=foreign_keys(1)&_pragma=synchronous(FULL)"
	slashed := "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")
	return (&url.URL{Scheme: "file", Path: slashed, RawQuery: options}).String()
}

func (f Format) migrate(ctx context.Context, db *sql.DB, path string) error {
	version, err := f.version(ctx, db, path)
	if err != nil {
		return err
	}
	if version == len(f.Migrations) {
		return nil
	}

	// Switching to WAL does not wait for other connections, so it needs a lock of our own.
	release, err := filelock.Acquire(path+".lock", filelock.Exclusive)
	if err != nil {
		return err
	}
	defer release()
	version, err = f.version(ctx, db, path)
	if err != nil {
		return err
	}
	if version == len(f.Migrations) {
		return nil // another process has migrated it meanwhile
	}

	if _, err := db.ExecContext(ctx, "PRAGMA journal_mode = WAL"); err != nil {
		return err
	}
	return Transact(ctx, db, func(tx *sql.Tx) error {
		stamp := fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d", f.ID, len(f.Migrations))
		pending := strings.Join(f.Migrations[version:], ";\n")
		_, err := tx.ExecContext(ctx, pending+";\n"+stamp)
		return err
	})
}

// version returns how many migrations the file has had. It refuses a file of another kind or of a newer version.
func (f Format) version(ctx context.Context, db *sql.DB, path string) (int, error) {
	const query = `SELECT application_id, user_version, schema_version
		FROM pragma_application_id, pragma_user_version, pragma_schema_version`
	var id int32
	var version, schemaChanges int
	if err := db.QueryRowContext(ctx, query).Scan(&id, &version, &schemaChanges); err != nil {
		return 0, err
	}
	switch {
	case id == 0 && schemaChanges == 0:
		return 0, nil // a new file
	case id != f.ID || version < 0:
		return 0, fault.Errorf("%s is not %s", path, f.Name).WithHint("gce left it as it is; choose another path")
	case version > len(f.Migrations):
		return 0, fault.TooNew(path, version, len(f.Migrations))
	}
	return version, nil
}

// Transact runs do in a transaction, and commits it if do succeeds.
func Transact(ctx context.Context, db *sql.DB, do func(*sql.Tx) error) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := do(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// Explain names the file in an error of SQLite's, and returns others unchanged.
func Explain(err error, path string) error {
	cause, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return err
	}
	switch primaryCode(cause) {
	case sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB:
		return fault.Errorf("%s is damaged: %w", path, err).
			WithHint("gce left it as it is; restore it from a backup, or move it away to start afresh")
	case sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR:
		return fault.Errorf("cannot write %s: %w", path, err).WithHint("check that its disk has free space")
	case sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM:
		return fault.Errorf("cannot write %s: %w", path, err).WithHint("check the permissions of the file and its folder")
	}
	return fmt.Errorf("%s: %w", path, err)
}

// Busy reports whether err says that another connection held the database for too long.
func Busy(err error) bool {
	cause, ok := errors.AsType[*sqlite.Error](err)
	return ok && primaryCode(cause) == sqlite3.SQLITE_BUSY
}

// primaryCode returns an error's result code without the extended part.
func primaryCode(err *sqlite.Error) int { return err.Code() & 0xff }
