package install_test

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// swapDatabase gives the home another database, or none for nil, and returns the one that it had.
func (w *world) swapDatabase(content []byte) []byte {
	dir := home.Dir(w.inventory.Home())
	require.NoError(w.t, w.inventory.Close())
	old, err := os.ReadFile(dir.Database())
	require.NoError(w.t, err)
	for _, suffix := range []string{"", "-wal", "-shm"} {
		require.NoError(w.t, os.RemoveAll(dir.Database()+suffix))
	}
	if content != nil {
		require.NoError(w.t, os.WriteFile(dir.Database(), content, 0o600))
	}
	w.open(string(dir))
	return old
}

func (w *world) recover(names ...string) []registry.Package {
	recovered, err := w.inventory.Recover(w.t.Context(), names...)
	require.NoError(w.t, err)
	return recovered
}

// chooseFolderElsewhere returns the folder of packages.
func (w *world) chooseFolderElsewhere() string {
	require.NoError(w.t, w.inventory.Init(w.t.Context(), w.t.TempDir(), "cache"))
	folders, err := w.inventory.Folders(w.t.Context())
	require.NoError(w.t, err)
	return folders.Packages
}

func TestALostDatabaseIsRebuiltWhole(t *testing.T) {
	w := newWorld(t)
	w.chooseFolderElsewhere()
	w.publishAll("lib 1.0.0", "a 1.0.0", "gone 1.0.0")
	w.publish("a 2.0.0", needs("lib ^1"))
	w.run(byName("a@^1", "gone"))
	w.run(byName("a@^2"))
	w.run(request{Remove: []string{"gone"}})
	w.run(request{Add: []install.Spec{{Folder: gcetest.Package(t, t.TempDir(), "mine", nil)}}})
	want := w.state().packages
	w.goOffline()

	w.swapDatabase(nil)
	assert.Contains(t, w.run(updateAll).Notes[0], "lacks the record of a 2.0.0, lib 1.0.0 and mine")
	assert.Len(t, w.recover("a"), 2, "a, and lib for it")
	assert.Len(t, w.recover(), 1)
	assert.Equal(t, want, w.state().packages)
	assert.Empty(t, w.run(request{}).Notes)
}

func TestAnOlderDatabaseGivesWayToTheVersionsOnDisk(t *testing.T) {
	w := newWorld(t)
	w.publishAll("a 1.0.0", "a 2.0.0", "a 3.0.0")
	w.run(byName("a@^1"))
	older := w.swapDatabase(nil)
	w.swapDatabase(older)
	w.run(byName("a@^2"))
	w.run(byName("a@^3"))
	w.run(request{Rollback: []string{"a"}})
	want := w.state().packages

	w.swapDatabase(older)
	w.recover()
	assert.Equal(t, want, w.state().packages)

	require.NoError(t, os.RemoveAll(filepath.Dir(w.get("a").Dir)))
	assert.Empty(t, w.recover(), "a deleted folder is no reason to return to the previous version")
}

func TestWhatAPackageWroteOutlastsItsFolder(t *testing.T) {
	w := newWorld(t)
	w.publish("a 1.0.0")
	w.run(byName("a"))
	for _, name := range []string{"notes", "Manfile"} {
		require.NoError(t, os.WriteFile(filepath.Join(w.get("a").Dir, name), []byte("mine"), 0o600))
	}
	plan := w.run(request{Remove: []string{"a"}})
	assert.Regexp(t, "is kept in .*: Manfile and notes$", plan.Notes[0])
	kept, err := filepath.Glob(filepath.Join(w.inventory.Home(), "kept", "a@*", "files", "*"))
	require.NoError(t, err)
	require.Len(t, kept, 2)

	require.NoError(t, w.inventory.PurgeData(t.Context(), "a"))
	assert.NoFileExists(t, kept[0])
}

func TestACopyOfAHomeGetsItsOwnPackages(t *testing.T) {
	for _, kind := range []string{"chosen", "linked", "of the release"} {
		t.Run(kind, func(t *testing.T) {
			w := newWorld(t)
			original := w.inventory.Home()
			folder := t.TempDir()
			if kind == "linked" {
				require.NoError(t, os.Symlink(folder, home.Dir(original).Packages()))
			} else {
				folder = w.chooseFolderElsewhere()
			}
			w.publishAll("a 1.0.0", "b 1.0.0")
			w.run(byName("a", "b"))
			if kind == "of the release" {
				require.NoError(t, os.Remove(filepath.Join(folder, "owner.json")))
				require.NoError(t, os.Remove(filepath.Join(original, "folders.json")))
			}
			require.NoError(t, w.inventory.Close())
			duplicate := filepath.Join(t.TempDir(), "copy")
			require.NoError(t, os.CopyFS(duplicate, os.DirFS(original)))

			w.open(duplicate)
			assert.Contains(t, w.run(request{Remove: []string{"a"}}).Notes[0], "its own copies")
			w.open(original)
			w.has("a 1.0.0", "b 1.0.0")
			w.run(request{Remove: []string{"b"}})
			w.open(duplicate)
			w.has("b 1.0.0")
		})
	}
}

func TestAMovedHomeKeepsItsFolder(t *testing.T) {
	w := newWorld(t)
	folder := w.chooseFolderElsewhere()
	w.publishAll("a 1.0.0")
	w.run(byName("a"))
	require.NoError(t, w.inventory.Close())
	moved := w.inventory.Home() + "-moved"
	require.NoError(t, os.Rename(w.inventory.Home(), moved))

	w.open(moved)
	w.run(request{})
	w.has("a 1.0.0")
	if runtime.GOOS != "windows" {
		assert.Equal(t, folder, filepath.Dir(filepath.Dir(w.get("a").Dir)))
	}
}
