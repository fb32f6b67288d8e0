package home

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFind(t *testing.T) {
	root := t.TempDir()
	t.Chdir(root)
	find := func(dir string) string {
		found, err := Find(dir)
		require.NoError(t, err)
		return string(found)
	}
	t.Setenv("GCE_HOME", "from-env")
	assert.Equal(t, filepath.Join(root, "given"), find("given"))
	assert.Equal(t, filepath.Join(root, "from-env"), find(""))
	assert.NoDirExists(t, "from-env")

	if runtime.GOOS == "linux" {
		t.Setenv("GCE_HOME", "")
		t.Setenv("HOME", root)
		t.Setenv("XDG_DATA_HOME", root+"/data")
		assert.Equal(t, root+"/data/gce", find(""))
		t.Setenv("XDG_DATA_HOME", "relative")
		assert.Equal(t, root+"/.local/share/gce", find(""))
	}
}

func TestNamesAreSafeOnEverySystem(t *testing.T) {
	for name, want := range map[string]string{
		"Hello": "hello", "CON": "+con", "nul.txt": "+nul.txt", "com1": "+com1", "comb": "comb", "a.": "a.+",
	} {
		assert.Equal(t, filepath.Join("home", "data", want), Dir("home").Data(name))
	}
}

func TestFoldersAppearWhenNeeded(t *testing.T) {
	dir := Dir(t.TempDir())
	entries, err := ReadDir(dir.Logs("a"))
	require.NoError(t, err)
	assert.Empty(t, entries)

	f, err := OpenFile(dir.Log("a", "op"), os.O_WRONLY)
	require.NoError(t, err)
	require.NoError(t, f.Close())
	for path, want := range map[string]os.FileMode{dir.Logs("a"): 0o700, f.Name(): 0o600} {
		info, err := os.Stat(path)
		require.NoError(t, err)
		if runtime.GOOS != "windows" {
			assert.Equal(t, want, info.Mode().Perm())
		}
	}
}

func TestRemoveAllTakesReadOnlyFoldersAndFollowsNoLink(t *testing.T) {
	outside, dir := t.TempDir(), filepath.Join(t.TempDir(), "data")
	require.NoError(t, os.WriteFile(filepath.Join(outside, "kept"), nil, FileMode))
	require.NoError(t, os.MkdirAll(filepath.Join(dir, "cache", "module"), DirMode))
	if runtime.GOOS != "windows" { // links need a privilege there
		require.NoError(t, os.Symlink(outside, filepath.Join(dir, "cache", "link")))
	}
	require.NoError(t, os.Chmod(filepath.Join(dir, "cache"), 0o500))
	require.NoError(t, RemoveAll(dir))
	assert.NoDirExists(t, dir)
	assert.FileExists(t, filepath.Join(outside, "kept"))
}
