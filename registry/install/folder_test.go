package install

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry"
)

func open(t *testing.T, home string) *registry.Inventory {
	t.Helper()
	r, err := registry.Open(t.Context(), home)
	require.NoError(t, err)
	t.Cleanup(func() { r.Close() })
	return r
}

func add(t *testing.T, r *registry.Inventory, dir, name string, overrides map[string]any) (registry.Package, error) {
	t.Helper()
	if _, err := Run(t.Context(), r, Request{Add: []Spec{{Folder: gcetest.Package(t, dir, name, overrides)}}}, Unattended{}); err != nil {
		return registry.Package{}, err
	}
	return r.Get(t.Context(), name)
}

func remove(t *testing.T, r *registry.Inventory, purge bool, names ...string) (*Plan, error) {
	t.Helper()
	return Run(t.Context(), r, Request{Remove: names, Purge: purge}, Unattended{})
}

func mustAdd(t *testing.T, r *registry.Inventory, name string) registry.Package {
	t.Helper()
	p, err := add(t, r, t.TempDir(), name, nil)
	require.NoError(t, err)
	return p
}

func listed(t *testing.T, r *registry.Inventory) (names []string) {
	t.Helper()
	packages, err := r.List(t.Context())
	require.NoError(t, err)
	for _, p := range packages {
		names = append(names, p.Name+" "+p.Version)
	}
	return names
}

func TestAddAndGet(t *testing.T) {
	t.Parallel()
	r := open(t, t.TempDir())
	added := mustAdd(t, r, "Greeter")
	got, err := open(t, r.Home()).Get(t.Context(), "greeter")
	require.NoError(t, err)
	assert.Equal(t, added, got)

	_, err = r.Get(t.Context(), "greter")
	require.ErrorIs(t, err, registry.ErrNotFound)
	assert.Equal(t, "did you mean Greeter?", fault.Hint(err))
}

func TestAddingAgainUpdates(t *testing.T) {
	t.Parallel()
	r, dir := open(t, t.TempDir()), t.TempDir()
	for _, tc := range [][2]string{{"a", "1"}, {"a", "1"}, {"a", "2"}, {"A", "2"}, {"renamed", "3"}} {
		_, err := add(t, r, dir, tc[0], map[string]any{"version": tc[1]})
		require.NoError(t, err)
		assert.Equal(t, []string{tc[0] + " " + tc[1]}, listed(t, r))
	}
}

func TestRefusedAddsChangeNothing(t *testing.T) {
	t.Parallel()
	r := open(t, t.TempDir())
	a, b := mustAdd(t, r, "a"), mustAdd(t, r, "b")
	_, err := add(t, r, b.Dir, "A", nil)
	require.ErrorIs(t, err, registry.ErrConflict)
	require.EqualError(t, err, "a is already added from "+a.Dir+", and "+b.Dir+" has the same name")

	_, err = add(t, r, b.Dir, "c", map[string]any{"supportedPlatforms": []string{"android"}})
	require.ErrorIs(t, err, headerfile.ErrUnsupported)
	assert.Equal(t, []string{"a 1.0.0", "b 1.0.0"}, listed(t, r))
}

func TestFortyAddsAtOnce(t *testing.T) {
	t.Parallel()
	home := filepath.Join(t.TempDir(), "new")
	var wg sync.WaitGroup
	for i := range 40 {
		dir := gcetest.Package(t, t.TempDir(), "p"+strconv.Itoa(i), nil)
		wg.Go(func() {
			if r, err := registry.Open(t.Context(), home); assert.NoError(t, err) {
				_, err = Run(t.Context(), r, Request{Add: []Spec{{Folder: dir}}}, Unattended{})
				assert.NoError(t, errors.Join(err, r.Close()))
			}
		})
	}
	wg.Wait()
	assert.Len(t, listed(t, open(t, home)), 40)
}

func TestRemoveKeepsTheFolderAndPurgesOnRequest(t *testing.T) {
	t.Parallel()
	r := open(t, t.TempDir())
	for name, purge := range map[string]bool{"kept": false, "purged": true} {
		p := mustAdd(t, r, name)
		require.NoError(t, os.MkdirAll(r.DataDir(name), 0o700))
		plan, err := remove(t, r, purge, name, name)
		require.NoError(t, err)
		require.Len(t, plan.Steps, 1)
		assert.Equal(t, &p, plan.Steps[0].Old)
		assert.FileExists(t, filepath.Join(p.Dir, headerfile.FileName))
	}
	assert.Empty(t, listed(t, r))
	assert.DirExists(t, r.DataDir("kept"))
	assert.NoDirExists(t, r.DataDir("purged"))
}

func TestRemoveWithABadNameDeletesNothing(t *testing.T) {
	t.Parallel()
	r := open(t, t.TempDir())
	mustAdd(t, r, "a")
	require.NoError(t, os.MkdirAll(r.DataDir("a"), 0o700))
	for _, name := range []string{"", ".", "..", "a/b", "%", "absent"} {
		_, err := remove(t, r, true, "a", name)
		require.Error(t, err, name)
	}
	assert.Equal(t, []string{"a 1.0.0"}, listed(t, r))
	assert.DirExists(t, r.DataDir("a"))
}

func TestBrokenPackagesSpoilNothing(t *testing.T) {
	t.Parallel()
	r := open(t, t.TempDir())
	gone, emptied, renamed, whole := mustAdd(t, r, "gone"), mustAdd(t, r, "emptied"), mustAdd(t, r, "renamed"), mustAdd(t, r, "whole")
	require.NoError(t, os.RemoveAll(gone.Dir))
	require.NoError(t, os.Truncate(filepath.Join(emptied.Dir, headerfile.FileName), 0))
	gcetest.Package(t, renamed.Dir, "other", nil)

	assert.Len(t, listed(t, r), 4)
	_, err := whole.Load()
	require.NoError(t, err)
	for _, p := range []registry.Package{gone, emptied, renamed} {
		_, err := p.Load()
		require.ErrorContains(t, err, p.Name+" is broken: ")
		_, err = remove(t, r, false, p.Name)
		require.NoError(t, err)
	}
	assert.Equal(t, []string{"whole 1.0.0"}, listed(t, r))
}
