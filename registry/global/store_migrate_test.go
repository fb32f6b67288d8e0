package global_test

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/global"
)

const storedRelease1 = "../../testdata/stored/v1/"

// release1Columns are all the columns that release 1 had, but for the revision.
var release1Columns = map[string]string{
	"packages":  "key, name, owner, latest, summary, words",
	"versions":  "key, version, yanked, published, commit_id, path, headerfile",
	"takedowns": "key, version",
	"terms":     "term, key",
	"tokens":    "id, hash, account, created",
}

func TestRelease1MigratesWhole(t *testing.T) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { checkMigration(t, "sqlite", release1File(t)) })
	t.Run("postgres", func(t *testing.T) { checkMigration(t, "pgx", release1InPostgres(t)) })
}

func checkMigration(t *testing.T, driver, location string) {
	t.Helper()
	ctx := t.Context()
	s := storeAt(t, location)
	original := rawDatabase(t, "sqlite", release1File(t))
	migrated := rawDatabase(t, driver, location)
	for table, columns := range release1Columns {
		query := "SELECT " + columns + " FROM " + table
		require.NotEmpty(t, rawRows(t, original, query), table)
		assert.ElementsMatch(t, rawRows(t, original, query), rawRows(t, migrated, query), table)
	}
	assert.Equal(t, []string{"acme"}, packageIn(t, s, "greeter").Owners)
	assert.Len(t, searchIn(t, s, "stored"), 3)
	assert.Empty(t, auditOf(t, s))

	document, err := os.ReadFile(storedRelease1 + "secrets.json")
	require.NoError(t, err)
	var secrets map[string]string
	require.NoError(t, json.Unmarshal(document, &secrets))
	caller, err := s.Identify(ctx, secrets["acme"])
	require.NoError(t, err)
	assert.Equal(t, global.Caller{Account: "acme", TokenID: global.TokenID(secrets["acme"]), Scope: global.ScopePublish}, caller)

	acme := s.As(caller)
	_, _, err = acme.Publish(ctx, releaseOf("greeter", "1.3.0", nil))
	require.ErrorContains(t, err, "taken down")
	require.ErrorIs(t, acme.AddOwner(ctx, "core", "acme"), global.ErrForbidden)
	require.NoError(t, acme.AddOwner(ctx, "greeter", "rival"))
	_, _, err = s.Publish(ctx, "rival", releaseOf("greeter", "1.4.0", nil))
	require.NoError(t, err)
	assert.Len(t, auditOf(t, s), 2)
}

// release1File returns a copy of the database that release 1 wrote.
func release1File(t *testing.T) string {
	t.Helper()
	content, err := os.ReadFile(storedRelease1 + "registry.db")
	require.NoError(t, err)
	path := newStoreFile(t)
	require.NoError(t, os.WriteFile(path, content, 0o600))
	return path
}

// release1InPostgres returns a database with the tables and rows of that file, as release 1 made them in PostgreSQL.
func release1InPostgres(t *testing.T) string {
	t.Helper()
	location := postgres.NewDatabase(t)
	from := rawDatabase(t, "sqlite", release1File(t))
	to := rawDatabase(t, "pgx", location)
	exec := func(statement string, args ...any) {
		_, err := to.ExecContext(t.Context(), statement, args...)
		require.NoError(t, err)
	}
	exec(`CREATE TABLE gce_migrations (version INTEGER PRIMARY KEY); INSERT INTO gce_migrations VALUES (1)`)
	inPostgres := strings.NewReplacer("TEXT", `TEXT COLLATE "C"`, "WITHOUT ROWID", "")
	for _, row := range rawRows(t, from, `SELECT sql FROM sqlite_schema WHERE sql IS NOT NULL ORDER BY rowid`) {
		exec(inPostgres.Replace(fmt.Sprint(row[0])))
	}
	for _, table := range rawRows(t, from, `SELECT name FROM sqlite_schema WHERE type = 'table'`) {
		for _, row := range rawRows(t, from, fmt.Sprintf("SELECT * FROM %s", table[0])) {
			var placeholders []string
			for i := range row {
				placeholders = append(placeholders, fmt.Sprintf("$%d", i+1))
			}
			exec(fmt.Sprintf("INSERT INTO %s VALUES (%s)", table[0], strings.Join(placeholders, ", ")), row...)
		}
	}
	return location
}

func rawDatabase(t *testing.T, driver, location string) *sql.DB {
	t.Helper()
	db, err := sql.Open(driver, location)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, db.Close()) })
	return db
}

func rawRows(t *testing.T, db *sql.DB, query string) (all [][]any) {
	t.Helper()
	rows, err := db.QueryContext(t.Context(), query)
	require.NoError(t, err)
	defer rows.Close()
	names, err := rows.Columns()
	require.NoError(t, err)
	for rows.Next() {
		row := make([]any, len(names))
		columns := make([]any, len(names))
		for i := range row {
			columns[i] = &row[i]
		}
		require.NoError(t, rows.Scan(columns...))
		all = append(all, row)
	}
	require.NoError(t, rows.Err())
	return all
}
