package registry_test

import (
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry"
)

// openWithTool returns a new home that has tool 2.0.0, which has replaced 1.0.0.
func openWithTool(t *testing.T) (*registry.Inventory, *registry.Package) {
	t.Helper()
	t.Parallel()
	inventory, err := registry.Open(t.Context(), t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() { inventory.Close() })
	version := func(number string) *registry.Package {
		return &registry.Package{Name: "tool", Version: number, Source: registry.FromGit, Dir: t.TempDir(), Headerfile: []byte("{}")}
	}
	tool := version("2.0.0")
	tool.Previous = version("1.0.0")
	require.NoError(t, inventory.Commit(t.Context(), registry.Change{Edits: []registry.Edit{{New: tool}}}))
	return inventory, tool
}

func TestOneOfManyGetsALock(t *testing.T) {
	inventory, _ := openWithTool(t)
	var callers sync.WaitGroup
	var granted atomic.Int32
	for version := range strings.FieldsSeq(strings.Repeat("2.0.0 v2.0 2.0.0+x ", 4)) {
		callers.Go(func() {
			if _, err := inventory.Lock(t.Context(), registry.Lock{Package: "Tool", Version: version}); err == nil {
				granted.Add(1)
			} else {
				assert.ErrorIs(t, err, registry.ErrActive)
			}
		})
	}
	callers.Wait()
	assert.EqualValues(t, 1, granted.Load())
}

func TestALockOnAnyVersionBlocksARemovalUnlessItUnlocks(t *testing.T) {
	inventory, tool := openWithTool(t)
	lock, err := inventory.Lock(t.Context(), registry.Lock{Package: "tool", Version: "1.0.0", Owner: "shell"})
	require.NoError(t, err)
	use, err := inventory.UseOf(t.Context(), "tool", "1.0")
	require.NoError(t, err)
	assert.Equal(t, lock, use.Lock)
	_, err = inventory.UseOf(t.Context(), "tool", "2.0.0")
	require.ErrorIs(t, err, registry.ErrNotLocked)

	_, err = inventory.BeginRemoval(t.Context(), []string{"tool"}, false)
	require.ErrorIs(t, err, registry.ErrActive)
	require.NoError(t, inventory.CheckNotRemoving("tool"), "a refused removal has left its mark")
	require.ErrorIs(t, inventory.RemovePrevious(t.Context(), "tool", "1.0.0"), registry.ErrActive)
	removal := registry.Change{Edits: []registry.Edit{{Old: tool}}}
	require.ErrorIs(t, inventory.Commit(t.Context(), removal), registry.ErrActive)

	removal.Unlock = true
	require.NoError(t, inventory.Commit(t.Context(), removal))
	assert.ErrorIs(t, inventory.Unlock(t.Context(), lock.Handle), registry.ErrNotLocked)
}

func TestAPackageThatIsBeingRemovedStaysAsItIs(t *testing.T) {
	inventory, tool := openWithTool(t)
	end, err := inventory.BeginRemoval(t.Context(), []string{"tool", "TOOL"}, false)
	require.NoError(t, err)
	_, err = inventory.Lock(t.Context(), registry.Lock{Package: "Tool"})
	require.ErrorIs(t, err, registry.ErrRemoving)
	_, err = inventory.BeginRemoval(t.Context(), []string{"tool"}, true)
	require.ErrorIs(t, err, registry.ErrRemoving)
	rollback := registry.Change{Edits: []registry.Edit{{Old: tool, New: tool.Previous}}}
	require.ErrorIs(t, inventory.Commit(t.Context(), rollback), registry.ErrRemoving)

	end()
	assert.NoError(t, inventory.Commit(t.Context(), rollback))
}

func TestRemovingLeftovers(t *testing.T) {
	inventory, tool := openWithTool(t)
	require.NoError(t, os.MkdirAll(inventory.DataDir("tool"), 0o700))
	require.ErrorIs(t, inventory.PurgeData(t.Context(), "tool"), registry.ErrConflict)
	require.Error(t, inventory.PurgeData(t.Context(), ".."))
	require.ErrorIs(t, inventory.RemovePrevious(t.Context(), "tool", "2.0.0"), registry.ErrNotFound)
	require.NoError(t, inventory.RemovePrevious(t.Context(), "tool", "1.0.0"))

	tool.Previous = nil
	require.NoError(t, inventory.Commit(t.Context(), registry.Change{Edits: []registry.Edit{{Old: tool}}}))
	assert.DirExists(t, inventory.DataDir("tool"))
	require.NoError(t, inventory.PurgeData(t.Context(), "tool"))
	assert.NoDirExists(t, inventory.DataDir("tool"))
}
