package registry_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
)

type wish = registry.RequestedPackage

func openNewHome(t *testing.T) *registry.Inventory {
	t.Helper()
	reg, err := registry.Open(t.Context(), t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() { reg.Close() })
	return reg
}

// recordDependency records a package that the user has not asked for.
func recordDependency(t *testing.T, reg *registry.Inventory, name, owner string) {
	t.Helper()
	p := registry.Package{Name: name, Version: "1.0.0", Source: registry.FromFolder, Dir: t.TempDir(), Origin: registry.Origin{Owner: owner}}
	require.NoError(t, reg.Commit(t.Context(), registry.Change{Edits: []registry.Edit{{New: &p}}}))
}

func assertWishes(t *testing.T, reg *registry.Inventory, want ...wish) {
	t.Helper()
	got, err := reg.Requested(t.Context())
	require.NoError(t, err)
	assert.Equal(t, want, got)
}

func TestWishesKeepTheirOrderAndOwner(t *testing.T) {
	t.Parallel()
	reg := openNewHome(t)
	recordDependency(t, reg, "mine", "")
	assertWishes(t, reg)
	require.NoError(t, reg.AddRequested(t.Context(),
		wish{Name: "zip"}, wish{Name: "art", Owner: "acme"}, wish{Name: "ART"}, wish{Name: "zip", Owner: "acme"}, wish{Name: "Mine", Owner: "local"}))
	assertWishes(t, reg, wish{"mine", global.LocalOwner, true}, wish{"zip", "acme", false}, wish{"art", "acme", false})

	recordDependency(t, reg, "art", "acme")
	assertWishes(t, reg, wish{"art", "acme", true}, wish{"mine", global.LocalOwner, true}, wish{"zip", "acme", false})
}

func TestWishesAreAddedAllOrNone(t *testing.T) {
	t.Parallel()
	reg := openNewHome(t)
	recordDependency(t, reg, "core", "acme")
	fine := wish{Name: "fine", Owner: "acme"}
	require.ErrorIs(t, reg.AddRequested(t.Context(), fine, wish{Name: "../up"}), headerfile.ErrBadName)
	require.ErrorIs(t, reg.AddRequested(t.Context(), fine, wish{Name: "core", Owner: "other"}), registry.ErrConflict)
	require.ErrorIs(t, reg.AddRequested(t.Context(), fine, wish{Name: "fine", Owner: "other"}), registry.ErrConflict)
	assertWishes(t, reg)
}

func TestWithdrawWishes(t *testing.T) {
	t.Parallel()
	reg := openNewHome(t)
	recordDependency(t, reg, "core", "acme")
	recordDependency(t, reg, "unasked", "acme")
	core, later := wish{Name: "core"}, wish{Name: "later"}
	require.NoError(t, reg.AddRequested(t.Context(), core, later))
	for _, wrong := range []wish{{Name: "absent"}, {Name: "unasked"}, {Name: "core", Owner: "other"}} {
		require.ErrorIs(t, reg.RemoveRequested(t.Context(), later, wrong), registry.ErrNotRequested, wrong)
	}
	assertWishes(t, reg, wish{"core", "acme", true}, later)

	require.NoError(t, reg.RemoveRequested(t.Context(), core, later, wish{Name: "CORE", Owner: "Acme"}))
	assertWishes(t, reg)
	_, err := reg.Get(t.Context(), "core")
	assert.NoError(t, err, "it stays until the next plan")
}
