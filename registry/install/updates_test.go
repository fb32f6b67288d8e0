package install_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
)

func TestAnUpdateLeavesOutWhatFails(t *testing.T) {
	w := newWorld(t)
	w.publishAll("app 1.0.0", "fine 1.0.0", "lost 1.0.0")
	w.run(byName("app", "fine", "lost"))
	for _, name := range []string{"broken", "gone", "needy", "sound"} {
		w.commit(name + " 1.0.0")
		w.run(w.byURL(name, ""))
	}
	w.publishLost("lost 2.0.0")
	w.publish("app 2.0.0", needs("lost ^2"))
	w.publish("fine 2.0.0")
	w.commit("broken 2.0.0", fields{"cmd1": "absent.sh"})
	w.repo("gone").Delete(t)
	w.commit("needy 2.0.0", needs("absent ^1"))
	w.commit("sound 2.0.0")

	before, u := w.state(), &user{}
	plan := w.runWith(updateAll, u)
	w.has("app 1.0.0", "broken 1.0.0", "fine 2.0.0", "gone 1.0.0", "lost 1.0.0", "needy 1.0.0", "sound 2.0.0")
	assert.Equal(t, []string{"broken", "gone", "lost", "needy"}, skipped(plan))
	assert.Contains(t, plan.Notes[0], "app is held at 1.0.0")
	assert.Equal(t, []string{"plan", "warnings"}, u.calls)
	assert.Equal(t, before.revision+1, w.state().revision)
	assert.Len(t, w.state().folders, len(before.folders)+2)
}

func TestPlanningAgainEndsWhenEveryWayFails(t *testing.T) {
	w := newWorld(t)
	w.publish("app 1.0.0")
	w.run(byName("app"))
	for version, dependency := range (labels{"2.0.0": "x", "3.0.0": "y", "4.0.0": "z"}) {
		w.publishLost(dependency + " 1.0.0")
		w.publish("app "+version, needs(dependency+" ^1"))
	}
	before := w.state()
	assert.Equal(t, []string{"x", "y", "z"}, skipped(w.run(updateAll)))
	assert.Equal(t, before, w.state())

	// Here even staying needs a fetch, which fails too.
	require.NoError(t, os.RemoveAll(w.get("app").Dir))
	require.NoError(t, os.RemoveAll(filepath.Join(w.inventory.Home(), "cache")))
	w.repo("app").Delete(t)
	assert.Contains(t, skipped(w.run(updateAll)), "app")
}

func TestAnUpdateGoesOnWithoutTheRegistry(t *testing.T) {
	w := newWorld(t)
	w.publish("a 1.0.0")
	w.commit("b 1.0.0")
	w.run(byName("a"))
	w.run(w.byURL("b", ""))
	w.commit("b 2.0.0")
	w.api.Close()
	assert.Equal(t, []string{"a"}, skipped(w.run(updateAll)))
	w.has("a 1.0.0", "b 2.0.0")
}

func TestAnUpdateTakesNoChosenPackageBackwards(t *testing.T) {
	w := newWorld(t)
	w.publishAll("core 1.0.0", "tool 1.0.0")
	w.publish("tool 1.5.0", needs("core ^1"))
	w.run(byName("core", "tool"))
	w.publishAll("core 2.0.0", "tool 2.0.0-rc.1")
	assert.Contains(t, w.run(updateAll).Notes[0], "tool 1.5.0 needs core ^1")
	w.has("core 1.0.0", "tool 1.5.0")
}

func TestRollbackTakesDependenciesAlongWithNoNetwork(t *testing.T) {
	w := newWorld(t)
	w.publishAll("lib 1.0.0")
	w.publish("app 1.0.0", needs("lib ^1"))
	w.run(byName("app"))
	w.publish("lib 2.0.0")
	w.publish("app 2.0.0", needs("lib ^2"))
	w.run(updateAll)
	w.goOffline()

	back := request{Rollback: []string{"app"}}
	w.run(back)
	w.has("app 1.0.0", "lib 1.0.0")

	// The way forward again has lost its files, and comes from the cache.
	require.NoError(t, os.RemoveAll(w.get("lib").Previous.Dir))
	w.run(back)
	w.has("app 2.0.0", "lib 2.0.0")
	w.run(request{Rollback: []string{"lib"}})
	w.has("app 1.0.0", "lib 1.0.0")
}

func TestRollbackAsksTheRegistryForADependencyThatHasGone(t *testing.T) {
	w := newWorld(t)
	w.publish("lib 1.0.0")
	w.publish("app 1.0.0", needs("lib ^1"))
	w.run(byName("app"))
	w.publish("app 2.0.0")
	w.run(updateAll)
	back := request{Rollback: []string{"app"}}
	w.run(back)
	w.has("app 1.0.0", "lib 1.0.0")

	w.run(back)
	w.goOffline()
	_ = w.refused(back, global.ErrUnavailable)
}

func TestOldVersionsGoOnceNothingRunsFromThem(t *testing.T) {
	w := newWorld(t)
	w.publish("lib 1.0.0")
	w.publish("app 1.0.0", needs("lib ^1"))
	w.run(byName("app"))
	app, lib, stop := w.get("app").Dir, w.get("lib").Dir, w.start("app", "lib")
	for _, next := range []string{"app 2.0.0", "app 3.0.0", "app 4.0.0"} {
		w.publish(next)
		w.run(updateAll)
	}
	assert.DirExists(t, app)
	assert.DirExists(t, lib)
	assert.Len(t, w.state().folders, 4)
	_ = w.refused(request{Remove: []string{"app"}}, registry.ErrActive)

	stop()
	w.run(updateAll)
	now := w.get("app")
	assert.ElementsMatch(t, []string{filepath.Dir(now.Dir), filepath.Dir(now.Previous.Dir)}, w.state().folders)
}

func TestAnOrphanStaysWhileItRuns(t *testing.T) {
	w := newWorld(t)
	w.publish("lib 1.0.0")
	w.publish("app 1.0.0", needs("lib ^1"))
	w.run(byName("app"))
	stop := w.start("lib")
	w.run(request{Remove: []string{"app"}})
	w.has("lib 1.0.0")
	stop()
	w.run(updateAll)
	w.has()
}

func TestAMovedHomeWorks(t *testing.T) {
	w := newWorld(t)
	w.publishAll("a 1.0.0", "a 2.0.0")
	w.run(byName("a@^1"))
	w.run(byName("a@^2"))
	require.NoError(t, w.inventory.Close())
	moved := filepath.Join(t.TempDir(), "moved here")
	require.NoError(t, os.Rename(w.inventory.Home(), moved))
	w.open(moved)
	w.has("a 2.0.0")
	w.run(request{Rollback: []string{"a"}})
	w.run(updateAll)
	w.has("a 1.0.0")
	assert.True(t, w.verify(w.get("a")).OK)
	assert.Equal(t, 2, w.git.Fetches())
}

func (w *world) verify(p registry.Package) install.Report {
	report, err := install.Verify(w.t.Context(), p)
	require.NoError(w.t, err)
	return report
}

func TestVerifyAndRepair(t *testing.T) {
	w := newWorld(t)
	w.publishAll("a 1.0.0", "a 2.0.0")
	w.run(byName("a@^1"))
	w.run(byName("a@^2"))
	w.goOffline()
	dir := w.get("a").Dir
	require.NoError(t, os.WriteFile(filepath.Join(dir, "notes"), nil, 0o600))
	assert.True(t, w.verify(w.get("a")).OK)

	require.NoError(t, os.WriteFile(filepath.Join(dir, "run.sh"), []byte("echo a 6.6.6\n"), 0o600))
	require.NoError(t, os.Remove(filepath.Join(dir, "Manfile")))
	assert.Equal(t, install.Report{
		Name: "a", Version: "2.0.0", Modified: []string{"run.sh"}, Missing: []string{"Manfile"}, Added: []string{"notes"},
	}, w.verify(w.get("a")))

	repair := request{Repair: []string{"a"}}
	assert.Equal(t, []string{"notes"}, w.run(repair).Steps[0].LeftBehind)
	assert.True(t, w.verify(w.get("a")).OK)
	assert.NoDirExists(t, dir)

	require.NoError(t, os.RemoveAll(filepath.Dir(w.get("a").Dir)))
	assert.Contains(t, w.verify(w.get("a")).Error, "the list of its files cannot be read")
	w.run(repair)
	w.has("a 2.0.0")
	assert.Equal(t, "^2", w.get("a").Range)
	assert.Equal(t, "1.0.0", w.get("a").Previous.Version)
}
