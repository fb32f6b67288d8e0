package registry

import (
	"os"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func openWithAnswer(t testing.TB, dir, answer string) *Inventory {
	t.Helper()
	inventory, err := Open(t.Context(), dir)
	require.NoError(t, err)
	t.Cleanup(func() { inventory.Close() })
	require.NoError(t, inventory.Commit(t.Context(), Change{Answers: map[string]string{answer: "yes"}}))
	return inventory
}

func TestOpenInventoryFollowsTheDatabaseAtItsPath(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not move a database that is in use")
	}
	otherPath := openWithAnswer(t, t.TempDir(), "other").home.Database()
	other, err := os.ReadFile(otherPath) // its revision is the same
	require.NoError(t, err)

	for name, tc := range map[string]struct {
		replace func(path string) error
		answers int
	}{
		"moved":       {replace: func(path string) error { return os.Rename(path, path+".old") }},
		"deleted":     {replace: os.Remove},
		"emptied":     {replace: func(path string) error { return os.Truncate(path, 0) }},
		"overwritten": {replace: func(path string) error { return os.WriteFile(path, other, 0o600) }, answers: 1},
		"replaced":    {replace: func(path string) error { return os.Rename(otherPath, path) }, answers: 1},
	} {
		t.Run(name, func(t *testing.T) {
			ctx := t.Context()
			inventory := openWithAnswer(t, t.TempDir(), "first")
			longAgo := time.Now().Add(-time.Hour) // so that the revision is cached
			require.NoError(t, os.Chtimes(inventory.home.Database(), longAgo, longAgo))
			before, err := inventory.Revision(ctx)
			require.NoError(t, err)

			require.NoError(t, tc.replace(inventory.home.Database()))
			after, err := inventory.Revision(ctx)
			require.NoError(t, err)
			assert.Greater(t, after, before)
			again, err := inventory.Revision(ctx)
			require.NoError(t, err)
			assert.Equal(t, after, again)

			require.NoError(t, inventory.Commit(ctx, Change{Answers: map[string]string{"acknowledged": "yes"}}))
			require.NoError(t, inventory.Close())
			answers, err := openWithAnswer(t, inventory.Home(), "last").Answers(ctx)
			require.NoError(t, err)
			assert.Contains(t, answers, "acknowledged")
			assert.NotContains(t, answers, "first")
			assert.Len(t, answers, tc.answers+2)
		})
	}
}

// BenchmarkRevision is what the inventory adds to a run through the service.
func BenchmarkRevision(b *testing.B) {
	inventory := openWithAnswer(b, b.TempDir(), "first")
	for b.Loop() {
		_, err := inventory.Revision(b.Context())
		require.NoError(b, err)
	}
}

// BenchmarkOpenAndGet is what the inventory adds to a run from the command line.
func BenchmarkOpenAndGet(b *testing.B) {
	dir := b.TempDir()
	require.NoError(b, openWithAnswer(b, dir, "first").Close())
	for b.Loop() {
		inventory, err := Open(b.Context(), dir)
		require.NoError(b, err)
		_, err = inventory.Get(b.Context(), "absent")
		require.ErrorIs(b, err, ErrNotFound)
		require.NoError(b, inventory.Close())
	}
}
