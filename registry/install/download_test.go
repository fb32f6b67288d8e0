//go:build unix

package install_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func TestDownloadsServeARollbackARepairAndALockFileOffline(t *testing.T) {
	w := newWorld(t)
	host := newFileHost(t)
	w.commitCommand("tool 1.0.0", downloading(host.program("one")), nil)
	u := &user{}
	plan := w.runWith(w.byURL("tool", ""), u)
	assert.Equal(t, "one", w.output("tool"))
	i := slices.IndexFunc(u.events, func(e install.Event) bool { return e.Kind == install.DownloadFinished })
	require.Positive(t, i)
	assert.Equal(t, plan.Steps[0].Downloads[0].URL, u.events[i].URL)
	assert.Positive(t, u.events[i].Total)
	assert.Equal(t, u.events[i].Total, u.events[i].Bytes)

	first := w.get("tool")
	w.commitCommand("tool 2.0.0", downloading(host.program("two")), nil)
	assert.Empty(t, w.run(updateAll).Steps[0].LeftBehind)
	assert.Equal(t, "two", w.output("tool"))
	second := w.get("tool")
	second.Previous = nil

	host.Close()
	w.goOffline()
	assert.Empty(t, w.run(request{Rollback: []string{"tool"}}).Steps[0].Downloads)
	assert.Equal(t, first.Dir, w.get("tool").Dir)
	require.NoError(t, os.RemoveAll(filepath.Join(first.Dir, "bin")))
	w.run(request{Repair: []string{"tool"}})
	assert.Equal(t, "one", w.output("tool"))

	w.run(request{Restore: []registry.Package{second}})
	assert.Equal(t, "two", w.output("tool"))
}

func TestOnlyTheDownloadsOfCurrentAndPreviousVersionsOutlastAMonth(t *testing.T) {
	w := newWorld(t)
	host := newFileHost(t)
	var hashes []string
	for _, version := range []string{"1.0.0", "2.0.0", "3.0.0"} {
		downloads := host.program(version)
		hashes = append(hashes, downloads[0]["sha256"].(string))
		w.commitCommand("tool "+version, downloading(downloads), nil)
		w.run(w.byURL("tool", ""))
	}
	folders, err := w.inventory.Folders(t.Context())
	require.NoError(t, err)
	for _, hash := range hashes {
		require.NoError(t, os.Chtimes(filepath.Join(folders.Downloads(), hash), time.Time{}, time.Now().AddDate(0, -2, 0)))
	}

	w.run(request{})
	assert.NotContains(t, w.cachedDownloads(), hashes[0])
	assert.Subset(t, w.cachedDownloads(), hashes[1:])
}

func TestADownloadThatIsWrongChangesNothing(t *testing.T) {
	w := newWorld(t)
	downloads := newFileHost(t).program("one")
	header := downloading(downloads)
	header["cmd1"] = "bin/other"
	w.commitCommand("tool 1.0.0", header, nil)
	require.ErrorContains(t, w.refused(w.byURL("tool", ""), install.ErrBadPackage), "bin/other")

	downloads[0]["sha256"] = emptyHash
	w.commitCommand("tool 1.0.0", downloading(downloads), nil)
	require.ErrorContains(t, w.refused(w.byURL("tool", ""), install.ErrBadPackage), emptyHash)
}

func TestAVariantGetsNewFilesOnlyIfItsDownloadsDiffer(t *testing.T) {
	w := newWorld(t)
	host := newFileHost(t)
	header := downloading(host.program("dark"))
	header["variants"] = []fields{
		{"variant": labels{"theme": "dark"}},
		{"variant": labels{"theme": "black"}, "args": []string{"--black"}},
		{"variant": labels{"theme": "light"}, "downloads": host.program("light")},
	}
	choose := func(theme string) install.Action {
		return w.run(request{Variants: labels{"theme": theme}}).Steps[0].Action
	}
	w.commitCommand("tool 1.0.0", header, nil)
	w.runWith(w.byURL("tool", ""), &user{answer: "dark"})
	w.commitCommand("tool 2.0.0", header, nil)
	w.run(updateAll)

	assert.Equal(t, install.Adjust, choose("black"))
	assert.Equal(t, install.Replace, choose("light"))
	assert.Equal(t, "light", w.output("tool"))
	w.run(request{Rollback: []string{"tool"}})
	assert.Equal(t, "light", w.output("tool"), "the previous version's files were those of another variant")

	// The answer changes after the files of the first plan are ready.
	w.commitCommand("tool 3.0.0", header, nil)
	w.runWith(updateAll, meanwhile("warnings", func() { choose("dark") }))
	assert.Equal(t, "dark", w.output("tool"))
	assert.Len(t, w.state().folders, 2)
}

func TestAKillDuringADownloadLeavesTheOldVersionAndTheNextChangeClearsTheRest(t *testing.T) {
	w := newWorld(t)
	host := newFileHost(t)
	w.commitCommand("tool 1.0.0", downloading(host.program("one")), nil)
	w.run(w.byURL("tool", ""))
	before := w.state()
	cached := w.cachedDownloads()
	w.commitCommand("tool 2.0.0", downloading(host.program("two")), nil)
	host.stalls.Store(true)

	update := w.gce("pkg", "update", "--yes", "tool")
	require.NoError(t, update.Start())
	eventually(t, func() bool { return host.requests.Load() > 1 && len(w.cachedDownloads()) > len(cached) })
	require.NoError(t, update.Process.Kill())
	require.Error(t, update.Wait())
	assert.Equal(t, "one", w.output("tool"))

	w.run(request{})
	assert.Equal(t, before, w.state())
	assert.Equal(t, cached, w.cachedDownloads())

	host.stalls.Store(false)
	w.run(updateAll)
	assert.Equal(t, "two", w.output("tool"))
}
