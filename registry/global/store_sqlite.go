package global

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/sqlitedb"
)

type sqliteDialect struct{ path string }

func openSQLite(ctx context.Context, path string) (*sql.DB, dialect, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, nil, fault.Errorf("%s is a folder", path).
			WithHint("name the database's file, such as %s", filepath.Join(path, "registry.db"))
	}
	db, err := sqlitedb.Open(ctx, path, sqlitedb.Format{
		Name:          "the database of a global registry",
		ID:            0x67636567, // "gceg"
		RevisionTable: "registry",
		Migrations:    migrations("TEXT", "WITHOUT ROWID"),
	})
	if err != nil {
		return nil, nil, err
	}
	return db, sqliteDialect{path: path}, nil
}

func (sqliteDialect) elements(array string) string {
	return "SELECT value FROM json_each(" + array + ")"
}

func (sqliteDialect) among(query string) string { return "IN (" + query + ")" }

func (d sqliteDialect) explain(err error) error {
	if errors.Is(err, context.DeadlineExceeded) || sqlitedb.Busy(err) {
		return fault.Errorf("%s is busy: %w", d.path, err).Kind(ErrUnavailable).WithHint("try again")
	}
	return fault.Errorf("%w", sqlitedb.Explain(err, d.path))
}
