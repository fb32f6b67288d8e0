package install_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/registry/install"
)

func (w *world) home() home.Dir { return home.Dir(w.inventory.Home()) }

func (w *world) launchable(name string) launch.Package {
	w.t.Helper()
	pkg, ok := launch.Load(w.home(), name)
	require.True(w.t, ok, "%s has no current launch record", name)
	return pkg
}

func TestAChangeRewritesTheLaunchRecordsThatItAffects(t *testing.T) {
	w := newWorld(t)
	w.publishAll("lib 1.0.0", "other 1.0.0")
	w.publish("app 1.0.0", needs("lib ^1"))
	w.run(byName("app", "other"))
	assert.Equal(t, w.get("lib").Dir, w.launchable("APP").Dependencies["lib"])
	before, err := os.Stat(w.home().LaunchRecord("other"))
	require.NoError(t, err)

	w.publish("lib 1.1.0")
	w.run(request{Update: []string{"lib"}})
	assert.Equal(t, "1.1.0", w.launchable("lib").Version)
	assert.Equal(t, w.get("lib").Dir, w.launchable("app").Dependencies["lib"])
	after, err := os.Stat(w.home().LaunchRecord("other"))
	require.NoError(t, err)
	assert.True(t, os.SameFile(before, after))

	w.run(request{Remove: []string{"app"}})
	assert.NoFileExists(t, w.home().LaunchRecord("app"))
	assert.NoFileExists(t, w.home().LaunchRecord("lib"))
}

func TestALaunchRecordIsNotTrustedAfterAnEdit(t *testing.T) {
	w := newWorld(t)
	w.publish("a 1.0.0")
	w.run(byName("a"))
	pkg := w.launchable("a")

	for _, path := range []string{filepath.Join(pkg.Dir, "Headerfile.json"), pkg.Commands["a"].Entry} {
		content, err := os.ReadFile(path)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(path, append(content, '\n'), 0o600))
		_, ok := launch.Load(w.home(), "a")
		assert.False(t, ok, path)

		w.inventory.RefreshLaunchRecord(t.Context(), "a")
		assert.Equal(t, pkg, w.launchable("a"))
	}
}

func TestLaunchRecordsFollowARestoredDatabase(t *testing.T) {
	w := newWorld(t)
	w.publishAll("a 1.0.0", "b 1.0.0")
	w.run(byName("a"))
	older, err := os.ReadFile(w.home().Database())
	require.NoError(t, err)
	w.run(byName("b"))

	require.NoError(t, os.WriteFile(w.home().Database()+".restored", older, 0o600))
	require.NoError(t, w.inventory.Close())
	require.NoError(t, os.Rename(w.home().Database()+".restored", w.home().Database()))
	_, ok := launch.Load(w.home(), "a")
	assert.False(t, ok)

	w.open(string(w.home()))
	w.launchable("a")
	_, ok = launch.Load(w.home(), "b")
	assert.False(t, ok)
}

func TestAProgramThatEmbedsGceSaysThatItMadeNoLinks(t *testing.T) {
	t.Setenv("PATH", "")
	w := &world{t: t}
	w.open(t.TempDir())
	dir := t.TempDir()
	const header = `{"format": 2, "name": "tool", "version": "1.0.0", "desc": "A tool", "cmd": "sh", "cmd1": "run.sh"}`
	require.NoError(t, os.WriteFile(filepath.Join(dir, "Headerfile.json"), []byte(header), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "run.sh"), nil, 0o600))

	plan := w.run(request{Add: []install.Spec{{Folder: dir}}})
	require.Len(t, plan.Notes, 1)
	assert.Contains(t, plan.Notes[0], "no links were made")
	assert.NoDirExists(t, w.home().Bin())
	w.launchable("tool")
}
