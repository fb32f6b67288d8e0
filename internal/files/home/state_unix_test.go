//go:build unix

package home

import (
	"os"
	"os/user"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
)

func TestTildeIsTheUsersHomeFolder(t *testing.T) {
	t.Setenv("HOME", "/users/ann")
	t.Chdir("/")
	root, err := user.LookupId("0")
	require.NoError(t, err)
	for given, want := range map[string]string{
		"~":                        "/users/ann",
		"~/x":                      "/users/ann/x",
		"~" + root.Username + "/x": filepath.Join(root.HomeDir, "x"),
		"./~/x":                    "/~/x",
		"/a/~":                     "/a/~",
	} {
		t.Setenv("GCE_HOME", given)
		found, err := Find("")
		require.NoError(t, err)
		assert.Equal(t, Dir(want), found)
	}

	_, err = Find("~no-such-user/x")
	require.ErrorContains(t, err, `cannot tell which folder "~no-such-user/x" is`)
}

func readOnlyHome(t *testing.T) Dir {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "home")
	require.NoError(t, os.Mkdir(dir, 0o500))
	return Dir(dir)
}

func TestReadOnlyHomeKeepsItsStateElsewhere(t *testing.T) {
	state := t.TempDir()
	t.Setenv("XDG_STATE_HOME", state)
	d := readOnlyHome(t)
	require.ErrorIs(t, d.CheckWritable(), ErrReadOnly)
	require.ErrorIs(t, d.CheckSettingsWritable(), ErrReadOnly)
	assert.NotEmpty(t, fault.Hint(d.CheckWritable()))

	for _, path := range []string{d.Operation("o"), d.Log("a", "o"), d.Data("a"), d.Service(), d.Apps(), d.InventoryLock()} {
		assert.True(t, strings.HasPrefix(path, state), path)
	}
	for _, path := range []string{d.Database(), d.Packages(), d.Keys(), d.Registries()} {
		assert.Equal(t, string(d), filepath.Dir(path))
	}

	link := filepath.Join(t.TempDir(), "link")
	require.NoError(t, os.Symlink(string(d), link))
	assert.Equal(t, d.Data("a"), Dir(link).Data("a"))
	assert.NotEqual(t, d.Data("a"), readOnlyHome(t).Data("a"))
}

func TestWhichFoldersRootMayUse(t *testing.T) {
	if !isRoot() {
		t.Skip("only root can make another user's files")
	}
	const other = 54321
	dir := t.TempDir()
	require.NoError(t, os.Chown(dir, other, other))
	homes := []Dir{Dir(dir), Dir(filepath.Join(dir, "not", "yet"))}
	check := func(readOnly bool, sudoUID, userHome string) {
		t.Helper()
		t.Setenv("SUDO_UID", sudoUID)
		t.Setenv("HOME", userHome)
		for _, d := range homes {
			assert.Equal(t, readOnly, d.ReadOnly(), d)
		}
	}
	check(true, "54321", "/")
	check(true, "", dir)
	check(false, "", "/") // a container's volume

	require.NoError(t, os.WriteFile(homes[0].Database(), nil, FileMode))
	assert.False(t, homes[0].ReadOnly(), "root has used it first")
	require.NoError(t, os.Chown(homes[0].Database(), other, other))
	require.ErrorContains(t, homes[0].CheckWritable(), "belongs to user 54321")
}

func TestAllowTreeAddsReadersAndFollowsNoLink(t *testing.T) {
	d := Dir(t.TempDir())
	require.NoError(t, os.MkdirAll(d.join("slot", "files"), DirMode))
	require.NoError(t, os.WriteFile(d.join("slot", "files", "tool"), nil, 0o700))
	require.NoError(t, os.WriteFile(d.join("slot", "files", "text"), nil, FileMode))
	require.NoError(t, os.WriteFile(d.Keys(), nil, FileMode))
	require.NoError(t, os.Symlink(d.Keys(), d.join("slot", "files", "link")))

	require.NoError(t, Readers(0o040).AllowTree(d.join("slot")))
	for path, want := range map[string]os.FileMode{
		"slot": 0o750, "slot/files": 0o750, "slot/files/tool": 0o750, "slot/files/text": 0o640, keysName: 0o600,
	} {
		info, err := os.Stat(d.join(path))
		require.NoError(t, err)
		assert.Equal(t, want, info.Mode().Perm(), path)
	}
}
