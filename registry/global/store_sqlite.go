package global

import (
	"context"
	"database/sql"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/sqlitedb"
)

type sqliteDialect struct{ path string }

func openSQLite(ctx context.Context, path string, mode openMode) (*Store, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, fault.Errorf("%s is a folder", path).
			WithHint("name the database's file, such as %s", filepath.Join(path, "registry.db"))
	}

	created := false
	if isMissing(path) {
		if mode == mustExist {
			return nil, errNoDatabase(path)
		}
		var err error
		created, err = createSQLite(ctx, path, nil)
		if err != nil {
			return nil, err
		}
	}
	if isEmptySQLite(ctx, path) {
		return nil, errEmptied(path)
	}

	s, err := connectSQLite(ctx, path)
	if err != nil {
		return nil, err
	}
	s.created = created
	return s, nil
}

// connectSQLite opens a file, and gives it the tables that it lacks.
func connectSQLite(ctx context.Context, path string) (*Store, error) {
	db, err := sqlitedb.Open(ctx, path, sqlitedb.Format{
		Name:          "the database of a global registry",
		ID:            0x67636567, // "gceg"
		RevisionTable: "registry",
		Migrations:    migrations("TEXT", "WITHOUT ROWID"),
	})
	if err != nil {
		return nil, err
	}
	return newStore(db, sqliteDialect{path: path}), nil
}

// isEmptySQLite reports whether a file is a database with no tables. If it
// cannot be read, that is left for connectSQLite to explain.
func isEmptySQLite(ctx context.Context, path string) bool {
	const pageSize = 4096 // a table takes a page beyond the first
	info, err := os.Stat(path)
	if err != nil || info.Size() > pageSize {
		return false
	}
	// SQLite takes one byte for none, and on opening such a file deletes its write-ahead log.
	if info.Size() <= 1 {
		return true
	}

	// The tables may all be in the write-ahead log.
	absolute, err := filepath.Abs(path)
	if err != nil {
		return false
	}
	source := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(absolute), "/")}
	db, err := sql.Open("sqlite", source.String())
	if err != nil {
		return false
	}
	defer db.Close()
	var tables int
	err = db.QueryRowContext(ctx, `SELECT count(*) FROM sqlite_schema`).Scan(&tables)
	return err == nil && tables == 0
}

func (d sqliteDialect) String() string { return d.path }

func (sqliteDialect) elements(array string) string {
	return "SELECT value FROM json_each(" + array + ")"
}

func (sqliteDialect) among(query string) string { return "IN (" + query + ")" }

func (sqliteDialect) keepsStatements() bool { return true }

func (d sqliteDialect) explain(err error) error {
	if errors.Is(err, context.DeadlineExceeded) || sqlitedb.Busy(err) {
		return fault.Errorf("%s is busy: %w", d.path, err).Kind(ErrUnavailable).WithHint("try again")
	}
	explained := fault.Errorf("%w", sqlitedb.Explain(err, d.path))
	if sqlitedb.NoSpace(err) {
		return explained.Kind(ErrNoSpace)
	}
	return explained
}
