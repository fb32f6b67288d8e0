package registry_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry"
)

func TestInitTakesAFolderOfItsOwnWithinTheChosenOne(t *testing.T) {
	t.Parallel()
	inventory, chosen := openNewHome(t), t.TempDir()
	namedLikeASlot := filepath.Join(chosen, "abcdefghijklmnop")
	require.NoError(t, os.Mkdir(namedLikeASlot, 0o700))
	require.NoError(t, inventory.Init(t.Context(), chosen, "downloads"))

	folders, err := inventory.Folders(t.Context())
	require.NoError(t, err)
	assert.True(t, folders.Settled)
	assert.Equal(t, chosen, filepath.Dir(folders.Packages))
	assert.Equal(t, filepath.Join(inventory.Home(), "downloads"), folders.Cache)
	assert.DirExists(t, folders.Cache)
	recordDependency(t, inventory, "sweeps", "")
	assert.DirExists(t, namedLikeASlot)
}

func TestInitIsForANewHome(t *testing.T) {
	t.Parallel()
	changed, initialized := openNewHome(t), openNewHome(t)
	recordDependency(t, changed, "first", "")
	require.NoError(t, initialized.Init(t.Context(), "packages", "cache"))
	for _, inventory := range []*registry.Inventory{changed, initialized} {
		require.ErrorIs(t, inventory.Init(t.Context(), "a", "b"), registry.ErrInitialized)
		folders, err := inventory.Folders(t.Context())
		require.NoError(t, err)
		assert.Equal(t, registry.Folders{Packages: filepath.Join(inventory.Home(), "packages"), Cache: filepath.Join(inventory.Home(), "cache"), Settled: true}, folders)
	}
}

func TestInitCanBeTriedAgainAfterABadFolder(t *testing.T) {
	t.Parallel()
	inventory, file := openNewHome(t), filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(file, nil, 0o600))
	for _, bad := range [][2]string{{"", "cache"}, {"packages", ""}, {file, "cache"}, {"packages", file}} {
		require.ErrorIs(t, inventory.Init(t.Context(), bad[0], bad[1]), registry.ErrBadFolder, bad)
	}
	assert.NoError(t, inventory.Init(t.Context(), "packages", "cache"))
}
