package global

import (
	"context"

	"github.com/gce-pkg/gce/internal/fault"
)

const postgresMigrationLock = 0x67636567 // "gceg"

// setUp creates or updates the tables, and reports whether there were none.
// Tables that are up to date are only read, so that a role needs no right to create or alter any.
func (d postgresDialect) setUp(ctx context.Context, w *writer, mode openMode) (created bool, err error) {
	// Servers that start together take turns. The lock ends with the transaction, as a pooler requires.
	if err := w.exec(ctx, `SELECT pg_advisory_xact_lock($1)`, postgresMigrationLock); err != nil {
		return false, err
	}
	version, err := postgresVersion(ctx, w)
	if err != nil {
		return false, err
	}
	steps := migrations(`TEXT COLLATE "C"`, "")
	if version == 0 && mode == mustExist {
		return false, errNoDatabase(d.name)
	}
	if version > len(steps) {
		return false, fault.TooNew(d.name, version, len(steps))
	}

	err = migratePostgres(ctx, w, steps, version)
	if isDenied(err) {
		return false, d.errMigrationDenied(err, version, len(steps))
	}
	return version == 0, err
}

// postgresVersion returns the number of migrations that have been applied.
func postgresVersion(ctx context.Context, w *writer) (version int, err error) {
	// Unlike to_regclass, this cannot answer from what the session cached before it had the lock.
	found, err := w.exists(ctx, `SELECT 1 FROM pg_class WHERE relname = 'gce_migrations' AND pg_table_is_visible(oid)`)
	if err != nil || !found {
		return 0, err
	}
	_, err = w.row(ctx, `SELECT coalesce(max(version), 0) FROM gce_migrations`, nil, &version)
	return version, err
}

func migratePostgres(ctx context.Context, w *writer, steps []string, version int) error {
	if version == 0 {
		if err := w.exec(ctx, `CREATE TABLE IF NOT EXISTS gce_migrations (version INTEGER PRIMARY KEY)`); err != nil {
			return err
		}
	}
	for ; version < len(steps); version++ {
		if err := w.exec(ctx, steps[version]); err != nil {
			return err
		}
		if err := w.exec(ctx, `INSERT INTO gce_migrations VALUES ($1)`, version+1); err != nil {
			return err
		}
	}
	return nil
}

func (d postgresDialect) errMigrationDenied(cause error, version, newest int) error {
	if version == 0 {
		return fault.Errorf("%s has no registry, and this role may not create its tables: %w", d.name, cause).
			WithHint("run `gce registry token add ACCOUNT` once, with GCE_DB naming a role that may")
	}
	return fault.Errorf("the tables of %s must go from version %d to %d, and this role may not change them: %w",
		d.name, version, newest, cause).
		WithHint("run `gce registry token list` once, with GCE_DB naming the role that owns them; " +
			"then grant this role the use of any new table")
}
