package registry

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"

	"github.com/gce-pkg/gce/internal/files/sqlitedb"
)

var format = sqlitedb.Format{
	Name:     "a gce home's database",
	ID:       0x67636568, // "gceh"
	Viewable: true,
	Migrations: []string{`
		CREATE TABLE home (
			revision INTEGER NOT NULL,
			packages TEXT NOT NULL, -- the folders
			cache    TEXT NOT NULL
		) STRICT;
		INSERT INTO home VALUES (0, 'packages', 'cache');

		CREATE TABLE packages (
			name         TEXT NOT NULL COLLATE NOCASE,
			previous     INTEGER NOT NULL, -- 0 for the current version, 1 for the one before it
			version      TEXT NOT NULL,
			description  TEXT NOT NULL,
			source       TEXT NOT NULL,
			dir          TEXT NOT NULL, -- relative within the home, so that a home can be moved
			explicit     INTEGER NOT NULL,
			origin       TEXT NOT NULL, -- these four are JSON
			variant      TEXT NOT NULL,
			dependencies TEXT NOT NULL,
			headerfile   TEXT NOT NULL,
			PRIMARY KEY (name, previous)
		) STRICT;

		CREATE TABLE answers (
			label TEXT PRIMARY KEY,
			value TEXT NOT NULL
		) STRICT;

		CREATE TABLE locks (
			handle  TEXT PRIMARY KEY,
			name    TEXT NOT NULL COLLATE NOCASE,
			version TEXT NOT NULL,
			owner   TEXT NOT NULL,
			reason  TEXT NOT NULL,
			dir     TEXT NOT NULL
		) STRICT;

		CREATE TABLE wishes ( -- for packages that are not installed yet
			name  TEXT PRIMARY KEY COLLATE NOCASE,
			owner TEXT NOT NULL
		) STRICT;

		CREATE TABLE apps (
			name    TEXT PRIMARY KEY COLLATE NOCASE,
			enabled INTEGER NOT NULL,
			wish    INTEGER NOT NULL,
			proven  TEXT NOT NULL
		) STRICT`,
	},
}

// querier is the database, or a transaction in it.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// eachRow calls scan for every row of a query.
func eachRow(ctx context.Context, q querier, scan func(*sql.Rows) error, query string, args ...any) error {
	rows, err := q.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := scan(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

const packageColumns = "name, previous, version, description, source, dir, explicit, origin, variant, dependencies, headerfile"

func (inv *Inventory) selectPackages(ctx context.Context, q querier, condition string, args ...any) ([]Package, error) {
	packages := []Package{}
	err := eachRow(ctx, q, func(rows *sql.Rows) error {
		var p Package
		var previous bool
		err := rows.Scan(&p.Name, &previous, &p.Version, &p.Desc, &p.Source, &p.Dir, &p.Explicit,
			asJSON{&p.Origin}, asJSON{&p.Variant}, asJSON{&p.Dependencies}, (*[]byte)(&p.Headerfile))
		p.Dir = inv.home.Absolute(p.Dir)
		if previous && len(packages) > 0 {
			packages[len(packages)-1].Previous = &p
		} else {
			packages = append(packages, p)
		}
		return err
	}, "SELECT "+packageColumns+" FROM packages WHERE "+condition+" ORDER BY name, previous", args...)
	return packages, err
}

func (inv *Inventory) insertPackage(ctx context.Context, tx *sql.Tx, p *Package, previous bool) error {
	_, err := tx.ExecContext(ctx, "INSERT INTO packages ("+packageColumns+") VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
		p.Name, previous, p.Version, p.Desc, p.Source, inv.home.Relative(p.Dir), p.Explicit,
		toJSON(p.Origin), toJSON(p.Variant), toJSON(p.Dependencies), string(p.Headerfile))
	if err != nil || previous || p.Previous == nil {
		return err
	}
	return inv.insertPackage(ctx, tx, p.Previous, true)
}

// asJSON scans a column of JSON.
type asJSON struct{ into any }

func (j asJSON) Scan(column any) error {
	text, ok := column.(string)
	if !ok {
		return errors.New("it is not text")
	}
	return json.Unmarshal([]byte(text), j.into)
}

func toJSON[T Origin | map[string]string](value T) string {
	text, _ := json.Marshal(value) // strings always encode
	if string(text) == "null" {
		return "{}"
	}
	return string(text)
}

// changesRows runs a statement, and reports whether it found a row to change.
func changesRows(ctx context.Context, tx *sql.Tx, statement string, args ...any) (bool, error) {
	result, err := tx.ExecContext(ctx, statement, args...)
	if err != nil {
		return false, err
	}
	n, err := result.RowsAffected()
	return n > 0, err
}
