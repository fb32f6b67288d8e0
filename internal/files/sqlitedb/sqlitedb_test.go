package sqlitedb

import (
	"database/sql"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
)

var migrations = []string{
	"CREATE TABLE notes (text TEXT); INSERT INTO notes VALUES ('first')",
	"ALTER TABLE notes ADD COLUMN stars INTEGER DEFAULT 5",
}

func notes(migrations ...string) Format {
	return Format{Name: "a notebook", ID: 7, Migrations: migrations}
}

func newPath(t *testing.T) string {
	t.Helper()
	return filepath.Join(t.TempDir(), "My Name (x86) & co #1 %41", "notes.db")
}

func write(t *testing.T, path string, format Format) {
	t.Helper()
	db, err := Open(t.Context(), path, format)
	require.NoError(t, err)
	require.NoError(t, db.Close())
}

func query(t *testing.T, path string, format Format, statement string) (result string) {
	t.Helper()
	db, err := Open(t.Context(), path, format)
	require.NoError(t, err)
	defer db.Close()
	require.NoError(t, db.QueryRowContext(t.Context(), statement).Scan(&result))
	return result
}

func TestMigrationKeepsTheData(t *testing.T) {
	t.Parallel()
	path := newPath(t)
	write(t, path, notes(migrations[0]))
	assert.Equal(t, "first 5", query(t, path, notes(migrations...), "SELECT group_concat(text || ' ' || stars) FROM notes"))
	assert.Equal(t, "wal", query(t, path, notes(migrations...), "PRAGMA journal_mode"))
	info, err := os.Stat(path)
	require.NoError(t, err)
	assert.Positive(t, info.Size())
	if runtime.GOOS != "windows" {
		assert.Equal(t, os.FileMode(0o600), info.Mode().Perm())
	}
}

func TestFailedMigrationChangesNothing(t *testing.T) {
	t.Parallel()
	path := newPath(t)
	write(t, path, notes(migrations[0]))
	_, err := Open(t.Context(), path, notes(migrations[0], "DELETE FROM notes", "DROP TABLE missing"))
	require.ErrorContains(t, err, "no such table: missing")
	assert.Equal(t, "first", query(t, path, notes(migrations[0]), "SELECT text FROM notes"))
}

func TestRefusedFileIsLeftAsItIs(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		name, want string
		format     Format
		damage     func(path string) error
	}{
		{"newer", " has format 2, and this gce knows formats up to 1", notes(migrations...), nil},
		{"another kind", " is not a notebook", Format{ID: 8, Migrations: migrations[:1]}, nil},
		{"unmarked", " is not a notebook", Format{Migrations: migrations[:1]}, nil},
		{"cut short", " is damaged", notes(migrations[0]), func(path string) error { return os.Truncate(path, 1000) }},
		{"text", " is damaged", notes(migrations[0]), func(path string) error { return os.WriteFile(path, []byte(strings.Repeat("text", 99)), 0o600) }},
	} {
		t.Run(tc.name, func(t *testing.T) {
			path := newPath(t)
			write(t, path, tc.format)
			if tc.damage != nil {
				require.NoError(t, tc.damage(path))
			}
			before, err := os.ReadFile(path)
			require.NoError(t, err)
			_, err = Open(t.Context(), path, notes(migrations[0]))
			require.ErrorContains(t, err, path+tc.want)
			assert.NotEmpty(t, fault.Hint(err))
			after, err := os.ReadFile(path)
			require.NoError(t, err)
			assert.Equal(t, before, after)
		})
	}
}

func TestManyOpenANewFileAtOnce(t *testing.T) {
	t.Parallel()
	path := newPath(t)
	var wg sync.WaitGroup
	for range 20 {
		wg.Go(func() {
			db, err := Open(t.Context(), path, notes(migrations...))
			if !assert.NoError(t, err) {
				return
			}
			defer db.Close()
			_, err = db.ExecContext(t.Context(), "INSERT INTO notes (text) VALUES ('more')")
			assert.NoError(t, err)
		})
	}
	wg.Wait()
	assert.Equal(t, "21", query(t, path, notes(migrations...), "SELECT count(*) FROM notes"))
}

func TestTransactRollsBackOnError(t *testing.T) {
	t.Parallel()
	path := newPath(t)
	db, err := Open(t.Context(), path, notes(migrations...))
	require.NoError(t, err)
	defer db.Close()
	err = Transact(t.Context(), db, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(t.Context(), "DELETE FROM notes")
		require.NoError(t, err)
		return io.EOF
	})
	require.ErrorIs(t, err, io.EOF)
	assert.Equal(t, "1", query(t, path, notes(migrations...), "SELECT count(*) FROM notes"))
}
