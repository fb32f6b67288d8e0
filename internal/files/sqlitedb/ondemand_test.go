package sqlitedb

import (
	"database/sql"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnOlderFormatOpensAFileUntilItIsMigratedFully(t *testing.T) {
	t.Parallel()
	path := newPath(t)
	older := notes(migrations[0])
	newer := older
	newer.OnDemand = migrations[1:]
	write(t, path, newer)
	assert.Equal(t, "first", query(t, path, older, "SELECT text FROM notes"))

	db, err := Open(t.Context(), path, newer)
	require.NoError(t, err)
	for range 2 {
		require.NoError(t, Transact(t.Context(), db, func(tx *sql.Tx) error { return newer.MigrateFully(t.Context(), tx) }))
	}
	require.NoError(t, db.Close())

	assert.Equal(t, "5", query(t, path, newer, "SELECT stars FROM notes"))
	_, err = Open(t.Context(), path, older)
	assert.ErrorContains(t, err, "has format 2, and this gce knows formats up to 1")
}
