package registry

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"

	"github.com/gce-pkg/gce/internal/files/sqlitedb"
)

// format is the schema of the inventory. Two of its names are historical: the table "wishes" holds
// requested packages, and the column "wish" is the generation of an app's desired state.
var format = sqlitedb.Format{
	Name:          "a gce home's database",
	ID:            0x67636568, // "gceh"
	RevisionTable: "home",
	SingleFile:    true,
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
	// These come with the user's first choice or signed package. An older gce, which would ignore them, then refuses the home.
	OnDemand: []string{`
		CREATE TABLE choices ( -- of permissions, also for packages that are not installed yet
			name    TEXT PRIMARY KEY COLLATE NOCASE,
			choices TEXT NOT NULL -- JSON
		) STRICT`,
		`ALTER TABLE packages ADD COLUMN signatures TEXT`,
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

const packageColumns = "name, previous, version, description, source, dir, explicit, " +
	"origin, variant, dependencies, headerfile"

// selectPackages returns the packages that meet an SQL condition, by name, each with its previous version.
func (inv *Inventory) selectPackages(ctx context.Context, q querier, condition string, args ...any) ([]Package, error) {
	packages := []Package{}
	scan := func(rows *sql.Rows) error {
		var p Package
		var isPrevious bool
		fields := []any{
			&p.Name, &isPrevious, &p.Version, &p.Desc, &p.Source, &p.Dir, &p.Explicit,
			jsonColumn{&p.Origin}, jsonColumn{&p.Variant}, jsonColumn{&p.Dependencies}, (*[]byte)(&p.Headerfile),
		}
		columns, err := rows.Columns()
		if err != nil {
			return err
		}
		if len(columns) > len(fields) { // the last one comes on demand
			fields = append(fields, (*[]byte)(&p.Signatures))
		}
		if err := rows.Scan(fields...); err != nil {
			return err
		}
		p.Dir = inv.home.Absolute(p.Dir)

		// The row of a previous version directly follows that of the current one.
		if isPrevious && len(packages) > 0 {
			packages[len(packages)-1].Previous = &p
		} else {
			packages = append(packages, p)
		}
		return nil
	}
	query := "SELECT * FROM packages WHERE " + condition + " ORDER BY name, previous"
	if err := eachRow(ctx, q, scan, query, args...); err != nil {
		return nil, err
	}
	return packages, nil
}

// insertPackage stores a package and its previous version, if it has one.
func (inv *Inventory) insertPackage(ctx context.Context, tx *sql.Tx, p *Package) error {
	if err := inv.insertVersion(ctx, tx, p, false); err != nil {
		return err
	}
	if p.Previous == nil {
		return nil
	}
	return inv.insertVersion(ctx, tx, p.Previous, true)
}

func (inv *Inventory) insertVersion(ctx context.Context, tx *sql.Tx, p *Package, isPrevious bool) error {
	_, err := tx.ExecContext(ctx, "INSERT INTO packages ("+packageColumns+") VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
		p.Name, isPrevious, p.Version, p.Desc, p.Source, inv.home.Relative(p.Dir), p.Explicit,
		toJSON(p.Origin), toJSON(p.Variant), toJSON(p.Dependencies), string(p.Headerfile))
	if err != nil || len(p.Signatures) == 0 {
		return err
	}
	if err := format.MigrateFully(ctx, tx); err != nil {
		return err
	}
	const update = "UPDATE packages SET signatures = ? WHERE name = ? AND previous = ?"
	_, err = tx.ExecContext(ctx, update, string(p.Signatures), p.Name, isPrevious)
	return err
}

// jsonColumn scans a column of JSON.
type jsonColumn struct{ into any }

func (j jsonColumn) Scan(column any) error {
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

// execChanged runs a statement, and reports whether it found a row to change.
func execChanged(ctx context.Context, tx *sql.Tx, statement string, args ...any) (bool, error) {
	result, err := tx.ExecContext(ctx, statement, args...)
	if err != nil {
		return false, err
	}
	n, err := result.RowsAffected()
	if err != nil {
		return false, err
	}
	return n > 0, nil
}
