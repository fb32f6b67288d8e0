package global

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/sqlitedb"
)

const (
	postgresURLHint = `write postgres://USER:PASSWORD@HOST:PORT/DATABASE, ` +
		`and percent-encode any "@", "/", "?", "#" or "%" within a part`

	postgresConnectTimeout = 5 * time.Second
	postgresMigrationLock  = 0x67636567 // "gceg"
)

type postgresDialect struct{ name string } // without user or password

func openPostgres(ctx context.Context, url string, mode openMode) (*Store, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil || ambiguousPassword(url) {
		// The cause is left out because it quotes the URL.
		return nil, fault.Errorf("the PostgreSQL URL is malformed, or names a setting or file that cannot be used").
			WithHint("%s", postgresURLHint)
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, postgresConnectTimeout)
	// Without the ping, each pooled connection would fail one request after a restart.
	alwaysPing := func(context.Context, stdlib.ShouldPingParams) bool { return true }
	db := stdlib.OpenDB(*config, stdlib.OptionShouldPing(alwaysPing))

	address := net.JoinHostPort(config.Host, strconv.Itoa(int(config.Port)))
	d := postgresDialect{name: fmt.Sprintf("PostgreSQL at %s/%s", address, config.Database)}
	s := newStore(db, d)
	err = sqlitedb.Transact(ctx, db, func(tx *sql.Tx) (err error) {
		s.created, err = d.setUp(ctx, tx, mode)
		return err
	})
	if err != nil {
		db.Close()
		return nil, explainStoreError(d, err)
	}
	return s, nil
}

// ambiguousPassword reports whether part of a password could be read as the
// host or the database, which messages show.
func ambiguousPassword(url string) bool {
	_, rest, _ := strings.Cut(url, "://")
	at := strings.LastIndex(rest, "@")
	return at >= 0 && strings.ContainsAny(rest[:at], "@/?#")
}

// setUp creates or updates the tables, and reports whether there were none.
func (d postgresDialect) setUp(ctx context.Context, tx *sql.Tx, mode openMode) (created bool, err error) {
	// Servers that start together take turns.
	if _, err := tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock($1)`, postgresMigrationLock); err != nil {
		return false, err
	}
	var missing bool
	if err := tx.QueryRowContext(ctx, `SELECT to_regclass('gce_migrations') IS NULL`).Scan(&missing); err != nil {
		return false, err
	}
	if missing && mode == mustExist {
		return false, errNoDatabase(d.name)
	}
	if err := d.migrate(ctx, tx); err != nil {
		return false, err
	}
	return missing, nil
}

func (d postgresDialect) migrate(ctx context.Context, tx *sql.Tx) error {
	if _, err := tx.ExecContext(ctx, `CREATE TABLE IF NOT EXISTS gce_migrations (version INTEGER PRIMARY KEY)`); err != nil {
		return err
	}
	var version int
	if err := tx.QueryRowContext(ctx, `SELECT coalesce(max(version), 0) FROM gce_migrations`).Scan(&version); err != nil {
		return err
	}
	steps := migrations(`TEXT COLLATE "C"`, "")
	if version > len(steps) {
		return fault.TooNew(d.name, version, len(steps))
	}
	for ; version < len(steps); version++ {
		if _, err := tx.ExecContext(ctx, steps[version]); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `INSERT INTO gce_migrations VALUES ($1)`, version+1); err != nil {
			return err
		}
	}
	return nil
}

func (d postgresDialect) String() string { return d.name }

func (postgresDialect) elements(array string) string {
	return "SELECT value FROM json_array_elements_text(" + array + "::text::json)"
}

func (postgresDialect) among(query string) string { return "= ANY (ARRAY (" + query + "))" }

func (d postgresDialect) explain(err error) error {
	if reply, ok := errors.AsType[*pgconn.PgError](err); ok && !isOutage(reply) {
		return fault.Errorf("%s: %w", d.name, reply)
	}
	// The driver gives each address that it tried a line of its own.
	return fault.Errorf("%s is unavailable: %s", d.name, strings.Join(strings.Fields(err.Error()), " ")).
		Kind(ErrUnavailable).WithHint("check that the database is running and can be reached")
}

// isOutage reports whether the class of an error's code means that the database cannot serve at the moment.
func isOutage(reply *pgconn.PgError) bool {
	const (
		connectionLost     = "08"
		outOfResources     = "53"
		stoppingOrStarting = "57"
	)
	class := reply.Code[:min(2, len(reply.Code))]
	return class == connectionLost || class == outOfResources || class == stoppingOrStarting
}
