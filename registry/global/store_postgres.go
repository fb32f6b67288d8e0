package global

import (
	"cmp"
	"context"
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
)

const (
	postgresURLHint = `write postgres://USER:PASSWORD@HOST:PORT/DATABASE, ` +
		`and percent-encode any "@", "/", "?", "#" or "%" within a part`

	postgresConnectTimeout = 5 * time.Second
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
	// A pooler such as PgBouncer may give each transaction another session, so no statement is prepared under a name.
	config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	// Without the ping, each pooled connection would fail one request after a restart.
	alwaysPing := func(context.Context, stdlib.ShouldPingParams) bool { return true }
	db := stdlib.OpenDB(*config, stdlib.OptionShouldPing(alwaysPing))

	address := net.JoinHostPort(config.Host, strconv.Itoa(int(config.Port)))
	d := postgresDialect{name: fmt.Sprintf("PostgreSQL at %s/%s", address, config.Database)}
	s := newStore(db, d)
	err = s.commit(ctx, func(w *writer) (err error) {
		s.created, err = d.setUp(ctx, w, mode)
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

func (d postgresDialect) String() string { return d.name }

func (postgresDialect) elements(array string) string {
	return "SELECT value FROM json_array_elements_text(" + array + "::text::json)"
}

func (postgresDialect) among(query string) string { return "= ANY (ARRAY (" + query + "))" }

func (postgresDialect) keepsStatements() bool { return false }

func (d postgresDialect) explain(err error) error {
	if isDenied(err) {
		return fault.Errorf("%s: %w", d.name, err).
			WithHint("grant the role SELECT, INSERT, UPDATE and DELETE on all of the registry's tables")
	}
	if isDiskFull(err) {
		outage := fault.Errorf("cannot write %s: %w", d.name, err).Kind(ErrUnavailable)
		return fault.Errorf("%w", outage).Kind(ErrNoSpace).WithHint("check that its disk has free space")
	}
	if reply, ok := errors.AsType[*pgconn.PgError](err); ok && !isOutage(reply) {
		return fault.Errorf("%s: %w", d.name, reply)
	}
	// The driver gives each address that it tried a line of its own.
	return fault.Errorf("%s is unavailable: %s", d.name, strings.Join(strings.Fields(err.Error()), " ")).
		Kind(ErrUnavailable).WithHint("check that the database is running and can be reached")
}

// isDenied reports whether err says that the role lacks a privilege.
func isDenied(err error) bool {
	const insufficientPrivilege = "42501"
	reply, ok := errors.AsType[*pgconn.PgError](err)
	return ok && reply.Code == insufficientPrivilege
}

func isDiskFull(err error) bool {
	const diskFull = "53100"
	reply, ok := errors.AsType[*pgconn.PgError](err)
	return ok && reply.Code == diskFull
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
