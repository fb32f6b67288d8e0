package gittest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// AddSubmodule stages a submodule for the next Commit, or moves one to another commit. It fetches nothing.
func (r *Repo) AddSubmodule(t testing.TB, path, url, commit string) {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Join(r.Dir, path), 0o755))
	r.Git(t, "update-index", "--add", "--cacheinfo", "160000,"+commit+","+path)
	r.Git(t, "config", "--file=.gitmodules", "submodule."+path+".path", path)
	r.Git(t, "config", "--file=.gitmodules", "--", "submodule."+path+".url", url)
}
