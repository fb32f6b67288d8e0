package registry

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func openRegistry(t *testing.T) *Registry {
	t.Helper()
	inventory, err := Open(t.Context(), t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() { inventory.Close() })
	return inventory
}

func TestFormerNamesForRequestedPackages(t *testing.T) {
	t.Parallel()
	inventory := openRegistry(t)
	tool := Wish{Name: "tool", Owner: "acme"}
	require.NoError(t, inventory.AddWishes(t.Context(), tool))
	requested, err := inventory.Wishes(t.Context())
	require.NoError(t, err)
	assert.Equal(t, []RequestedPackage{tool}, requested)

	require.NoError(t, inventory.WithdrawWishes(t.Context(), tool))
	assert.ErrorIs(t, inventory.WithdrawWishes(t.Context(), tool), ErrNotWished)
}

func TestFormerNamesForRunningPackages(t *testing.T) {
	t.Parallel()
	inventory := openRegistry(t)
	dir := gcetest.Package(t, t.TempDir(), "web", map[string]any{"app": map[string]any{}})
	web := Package{Name: "web", Version: "1.0.0", Source: FromFolder, Dir: dir}
	require.NoError(t, inventory.Commit(t.Context(), Change{Edits: []Edit{{New: &web}}}))

	_, err := inventory.Enable(t.Context(), "web", true)
	require.NoError(t, err)
	require.NoError(t, inventory.Prove(t.Context(), "web", "abc123"))
	apps, err := inventory.Apps(t.Context())
	require.NoError(t, err)
	require.Len(t, apps, 1)
	assert.Equal(t, "abc123", apps[0].Proven)

	failure := errors.New("from the callback")
	require.ErrorIs(t, inventory.Hold(func() error { return failure }), failure)

	require.NoError(t, inventory.CheckStaying("web"))
	end, err := inventory.BeginRemoval(t.Context(), []string{"web"}, false)
	require.NoError(t, err)
	defer end()
	assert.ErrorIs(t, inventory.CheckStaying("web"), ErrRemoving)
}
