package sqlitedb

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
)

// MigrateFully gives the file those of OnDemand that it has not had, as part of tx.
func (f Format) MigrateFully(ctx context.Context, tx *sql.Tx) error {
	var version int
	if err := tx.QueryRowContext(ctx, "PRAGMA user_version").Scan(&version); err != nil {
		return err
	}
	if version >= f.newestVersion() {
		return nil
	}
	pending := slices.Concat(f.Migrations, f.OnDemand)[version:]
	_, err := tx.ExecContext(ctx, fmt.Sprintf("%s;\nPRAGMA user_version = %d", strings.Join(pending, ";\n"), f.newestVersion()))
	return err
}

func (f Format) newestVersion() int { return len(f.Migrations) + len(f.OnDemand) }
