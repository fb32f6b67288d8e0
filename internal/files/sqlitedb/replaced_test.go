package sqlitedb

import (
	"database/sql"
	"os"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
)

const (
	raise    = "UPDATE counter SET revision = revision + 1"
	revision = "SELECT revision FROM counter"
)

func counter(singleFile bool) Format {
	format := notes("CREATE TABLE counter (revision INTEGER); INSERT INTO counter VALUES (0); CREATE TABLE filler (data)")
	format.RevisionTable = "counter"
	format.SingleFile = singleFile
	return format
}

func openCounter(t *testing.T, path string, singleFile bool) *sql.DB {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("Windows neither moves nor copies a database that is in use")
	}
	db, err := Open(t.Context(), path, counter(singleFile))
	require.NoError(t, err)
	t.Cleanup(func() { db.Close() })
	return db
}

func commit(t *testing.T, db *sql.DB) error {
	t.Helper()
	return Transact(t.Context(), db, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(t.Context(), raise)
		return err
	})
}

func copyFile(t *testing.T, from, to string) {
	t.Helper()
	data, err := os.ReadFile(from)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(to, data, 0o600))
}

func TestMovedFileHoldsAllThatWasAcknowledged(t *testing.T) {
	t.Parallel()
	path := newPath(t)
	db := openCounter(t, path, false)
	require.NoError(t, commit(t, db))
	_, err := db.ExecContext(t.Context(), raise)
	require.NoError(t, err)

	require.NoError(t, os.Rename(path, path+".moved"))
	require.ErrorContains(t, commit(t, db), "was moved, emptied or replaced")

	successor := openCounter(t, path, false)
	require.NoError(t, commit(t, successor))
	require.ErrorContains(t, commit(t, db), "was moved, emptied or replaced")
	require.NoError(t, db.Close())
	assert.FileExists(t, path+walSuffix)
	assert.Equal(t, "1", query(t, path, counter(false), revision))
	assert.Equal(t, "2", query(t, path+".moved", counter(false), revision))
}

func TestCommitFailsIfTheFileIsMovedMeanwhile(t *testing.T) {
	t.Parallel()
	for _, singleFile := range []bool{false, true} {
		path := newPath(t)
		err := Transact(t.Context(), openCounter(t, path, singleFile), func(tx *sql.Tx) error {
			_, err := tx.ExecContext(t.Context(), raise)
			require.NoError(t, err)
			return os.Rename(path, path+".moved")
		})
		assert.ErrorContains(t, err, "was moved, emptied or replaced")
	}
}

func TestSingleFileLeavesWALOnceNobodyElseHasItOpen(t *testing.T) {
	t.Parallel()
	path := newPath(t)
	earlier := openCounter(t, path, false)
	db := openCounter(t, path, true)
	require.NoError(t, commit(t, db))
	require.NoError(t, commit(t, earlier))
	require.NoError(t, db.Close())
	require.NoError(t, earlier.Close())

	assert.Equal(t, "delete", query(t, path, counter(true), "PRAGMA journal_mode"))
	assert.Equal(t, "2", query(t, path, counter(true), revision))
	assert.NoFileExists(t, path+walSuffix)
	assert.NoFileExists(t, path+"-shm")
}

func TestLogOfACrashIsAppliedOnlyToItsOwnFile(t *testing.T) {
	t.Parallel()
	const spill = "PRAGMA cache_size = 1; BEGIN; " + raise + "; PRAGMA user_version = 1; UPDATE filler SET data = randomblob(90000)"
	for _, tc := range []struct {
		suffix, unfinished, want string
		singleFile               bool
	}{
		{suffix: walSuffix, unfinished: raise, want: "3"},
		{suffix: journalSuffix, unfinished: spill, want: "2", singleFile: true},
	} {
		t.Run(tc.suffix, func(t *testing.T) {
			path := newPath(t)
			format := counter(tc.singleFile)
			db := openCounter(t, path, tc.singleFile)
			_, err := db.ExecContext(t.Context(), "INSERT INTO filler VALUES (randomblob(90000))")
			require.NoError(t, err)
			copyFile(t, path, path+".backup")
			require.NoError(t, commit(t, db))
			require.NoError(t, commit(t, db))
			_, err = db.ExecContext(t.Context(), "VACUUM INTO ?", path+".vacuumed")
			require.NoError(t, err)
			require.NoError(t, os.WriteFile(path+".empty", nil, 0o600))

			// A copy of the files at this moment is what a kill would leave.
			writer, err := dial(path, readWrite)
			require.NoError(t, err)
			defer writer.Close()
			require.NoError(t, execute(t.Context(), writer, tc.unfinished))
			crashed := path + ".crashed"
			copyFile(t, path+tc.suffix, crashed+tc.suffix)

			for _, other := range []string{".backup", ".vacuumed", ".empty"} {
				copyFile(t, path+other, crashed)
				_, err = Open(t.Context(), crashed, format)
				require.ErrorContains(t, err, "was left by another database", other)
				assert.Contains(t, fault.Hint(err), "remove "+crashed+tc.suffix)
			}
			copyFile(t, path, crashed)
			assert.Equal(t, tc.want, query(t, crashed, format, revision))
		})
	}
}
