package registry_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
)

type requested = registry.RequestedPackage

func openNewHome(t *testing.T) *registry.Inventory {
	t.Helper()
	inventory, err := registry.Open(t.Context(), t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() { inventory.Close() })
	return inventory
}

// recordDependency records a package that the user has not asked for.
func recordDependency(t *testing.T, inventory *registry.Inventory, name, owner string) {
	t.Helper()
	p := registry.Package{Name: name, Version: "1.0.0", Source: registry.FromFolder, Dir: t.TempDir(), Origin: registry.Origin{Owner: owner}}
	require.NoError(t, inventory.Commit(t.Context(), registry.Change{Edits: []registry.Edit{{New: &p}}}))
}

func assertRequested(t *testing.T, inventory *registry.Inventory, want ...requested) {
	t.Helper()
	got, err := inventory.Requested(t.Context())
	require.NoError(t, err)
	assert.Equal(t, want, got)
}

func TestRequestedPackagesKeepTheirOrderAndOwner(t *testing.T) {
	t.Parallel()
	inventory := openNewHome(t)
	recordDependency(t, inventory, "mine", "")
	assertRequested(t, inventory)
	require.NoError(t, inventory.AddRequested(t.Context(),
		requested{Name: "zip"}, requested{Name: "art", Owner: "acme"}, requested{Name: "ART"}, requested{Name: "zip", Owner: "acme"}, requested{Name: "Mine", Owner: "local"}))
	assertRequested(t, inventory, requested{"mine", global.LocalOwner, true}, requested{"zip", "acme", false}, requested{"art", "acme", false})

	recordDependency(t, inventory, "art", "acme")
	assertRequested(t, inventory, requested{"art", "acme", true}, requested{"mine", global.LocalOwner, true}, requested{"zip", "acme", false})
}

func TestRequestedPackagesAreAddedAllOrNone(t *testing.T) {
	t.Parallel()
	inventory := openNewHome(t)
	recordDependency(t, inventory, "core", "acme")
	fine := requested{Name: "fine", Owner: "acme"}
	require.ErrorIs(t, inventory.AddRequested(t.Context(), fine, requested{Name: "../up"}), headerfile.ErrBadName)
	require.ErrorIs(t, inventory.AddRequested(t.Context(), fine, requested{Name: "core", Owner: "other"}), registry.ErrConflict)
	require.ErrorIs(t, inventory.AddRequested(t.Context(), fine, requested{Name: "fine", Owner: "other"}), registry.ErrConflict)
	assertRequested(t, inventory)
}

func TestRemoveRequested(t *testing.T) {
	t.Parallel()
	inventory := openNewHome(t)
	recordDependency(t, inventory, "core", "acme")
	recordDependency(t, inventory, "unasked", "acme")
	core, later := requested{Name: "core"}, requested{Name: "later"}
	require.NoError(t, inventory.AddRequested(t.Context(), core, later))
	for _, wrong := range []requested{{Name: "absent"}, {Name: "unasked"}, {Name: "core", Owner: "other"}} {
		require.ErrorIs(t, inventory.RemoveRequested(t.Context(), later, wrong), registry.ErrNotRequested, wrong)
	}
	assertRequested(t, inventory, requested{"core", "acme", true}, later)

	require.NoError(t, inventory.RemoveRequested(t.Context(), core, later, requested{Name: "CORE", Owner: "Acme"}))
	assertRequested(t, inventory)
	_, err := inventory.Get(t.Context(), "core")
	assert.NoError(t, err, "it stays until the next plan")
}
