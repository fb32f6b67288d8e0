package global_test

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/global"
)

func TestOnlyOpenCreatesARegistry(t *testing.T) {
	t.Parallel()
	onEachDatabase(t, func(t *testing.T, newLocation func(testing.TB) string) {
		location := newLocation(t)
		_, err := global.OpenExisting(t.Context(), location)
		require.ErrorIs(t, err, global.ErrNotFound)
		assert.True(t, storeAt(t, location).Created())
		assert.False(t, storeAt(t, location).Created())

		alterDatabase(t, location, `DELETE FROM registry`)
		_, err = global.Open(t.Context(), location)
		require.ErrorContains(t, err, "is empty")
	})
}

func TestOpenRefusesAnEmptiedFile(t *testing.T) {
	t.Parallel()
	for _, content := range []string{"", "\n"} {
		file := newStoreFile(t)
		require.NoError(t, os.WriteFile(file, []byte(content), 0o600))
		require.NoError(t, os.WriteFile(file+"-wal", []byte("changes"), 0o600))
		_, err := global.Open(t.Context(), file)
		require.ErrorContains(t, err, file+" is empty")

		require.NoError(t, os.Remove(file))
		_, err = global.Open(t.Context(), file)
		require.ErrorContains(t, err, "still in "+file+"-wal")
	}

	withoutTables := newStoreFile(t)
	alterDatabase(t, withoutTables, `PRAGMA journal_mode = WAL`)
	_, err := global.Open(t.Context(), withoutTables)
	require.ErrorContains(t, err, withoutTables+" is empty")
}

func TestFailedBackupLeavesNoFile(t *testing.T) {
	t.Parallel()
	source := newStoreFile(t)
	s := storeAt(t, source)
	alterDatabase(t, source, `DROP TABLE tokens`)

	folder := t.TempDir()
	_, err := s.Backup(t.Context(), filepath.Join(folder, "backup.db"))
	require.ErrorContains(t, err, "tokens")
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Empty(t, entries)
}

// A package's latest version and its list of versions are in different tables, which a torn copy would set apart.
func TestBackupIsOfOneMomentWhileOthersPublish(t *testing.T) {
	t.Parallel()
	onEachDatabase(t, func(t *testing.T, newLocation func(testing.TB) string) {
		location := newLocation(t)
		publisher := storeAt(t, location)
		publishTo(t, publisher, "hello", "1", nil)

		var publishing sync.WaitGroup
		defer publishing.Wait()
		running, stop := context.WithCancel(t.Context())
		defer stop()
		publishing.Go(func() {
			for version := 2; running.Err() == nil; version++ {
				_, _, err := publisher.Publish(t.Context(), "acme", releaseOf("hello", strconv.Itoa(version), nil))
				assert.NoError(t, err)
			}
		})

		s := storeAt(t, location)
		for range 10 {
			backup, err := s.Backup(t.Context(), newStoreFile(t))
			require.NoError(t, err)
			page, err := backup.Search(t.Context(), global.Query{})
			require.NoError(t, err)
			require.Len(t, page.Packages, 1)
			assert.Equal(t, packageIn(t, backup, "hello").Latest, page.Packages[0].Version)
			require.NoError(t, backup.Close())
		}
	})
}
