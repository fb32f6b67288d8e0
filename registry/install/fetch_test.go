package install_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
)

func (w *world) emptyCache() {
	require.NoError(w.t, os.RemoveAll(filepath.Join(w.inventory.Home(), "cache")))
}

func TestACommitIsFetchedOnce(t *testing.T) {
	w := newWorld(t)
	repo, all := w.repo("both"), map[string]string{}
	for _, name := range []string{"a", "b"} {
		for path, content := range w.files(name+" 1.0.0", repo.URL) {
			all[name+"/"+path] = content
		}
	}
	commit := repo.Commit(t, all)
	var byPath request
	for _, name := range []string{"a", "b"} {
		w.release(global.Release{Headerfile: []byte(all[name+"/"+headerfile.FileName]), Commit: commit, Path: name})
		byPath.Add = append(byPath.Add, install.Spec{Repo: repo.URL, Path: "./" + name + "/"})
	}
	ways := []request{byPath, byName("a", "b")}
	for i, first := range ways {
		w.emptyCache()
		for _, r := range append([]request{first}, ways...) {
			w.run(r)
			w.has("a 1.0.0", "b 1.0.0")
			w.run(request{Remove: []string{"a", "b"}})
		}
		assert.Equal(t, i+1, w.git.Fetches())
	}
}

func TestADryRunsFetchIsNotRepeated(t *testing.T) {
	w := newWorld(t)
	w.commit("a 1.0.0")
	r, before := w.byURL("a", ""), w.state()
	w.run(request{Add: r.Add, DryRun: true})
	assert.Equal(t, before, w.state())
	w.run(r)
	assert.Equal(t, 1, w.git.Fetches())
}

func TestAStageThatCannotBeMadeIsAnError(t *testing.T) {
	w := newWorld(t)
	w.publish("a 1.0.0")
	packages := home.Dir(w.inventory.Home()).Packages()
	require.NoError(t, os.WriteFile(packages, nil, 0o600))
	_, err := install.Run(t.Context(), w.inventory, byName("a"), install.Unattended{})
	require.ErrorContains(t, err, filepath.Base(packages))
	w.has()
}
