package snapshot

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry"
)

// namedFiles are the files that the package of newPackage depends on.
var namedFiles = []string{headerfile.FileName, "Manfile", "main.sh"}

func newPackage(t *testing.T) registry.Package {
	t.Helper()
	dir := gcetest.Package(t, t.TempDir(), "tool", map[string]any{"cmd": "sh", "cmd1": "{PATH}/main.sh"})
	require.NoError(t, os.WriteFile(filepath.Join(dir, "main.sh"), []byte("true\n"), 0o600))
	return registry.Package{Name: "tool", Dir: dir, Source: registry.FromFolder}
}

func takeCurrent(t *testing.T, record registry.Package) *Snapshot {
	t.Helper()
	s := Take(record)
	require.NoError(t, s.Err)
	require.True(t, s.Current())
	return s
}

// link makes path a symbolic link to target, in place of whatever is there.
func link(t *testing.T, path, target string) {
	t.Helper()
	require.NoError(t, os.RemoveAll(path))
	if err := os.Symlink(target, path); err != nil {
		t.Skipf("this user cannot make symbolic links: %v", err)
	}
}

func TestAnEditThatKeepsSizeAndTimeIsSeen(t *testing.T) {
	t.Parallel()
	record := newPackage(t)
	s := takeCurrent(t, record)

	path := filepath.Join(record.Dir, headerfile.FileName)
	before, err := os.Stat(path)
	require.NoError(t, err)
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, bytes.Replace(text, []byte("1.0.0"), []byte("2.0.0"), 1), 0o600))
	require.NoError(t, os.Chtimes(path, before.ModTime(), before.ModTime()))

	assert.False(t, s.Current())
	assert.Equal(t, len(text), s.Size())
	assert.Equal(t, "1.0.0", s.Header.Version)
	assert.Equal(t, "2.0.0", takeCurrent(t, record).Header.Version)
}

func TestOtherFilesDoNotMatter(t *testing.T) {
	t.Parallel()
	record := newPackage(t)
	s := takeCurrent(t, record)
	require.NoError(t, os.WriteFile(filepath.Join(record.Dir, "notes.txt"), nil, 0o600))
	assert.True(t, s.Current())
}

func TestARemovedFileIsSeen(t *testing.T) {
	t.Parallel()
	for _, name := range namedFiles {
		record := newPackage(t)
		s := takeCurrent(t, record)
		require.NoError(t, os.Remove(filepath.Join(record.Dir, name)))
		assert.False(t, s.Current(), name)
		assert.ErrorContains(t, Take(record).Err, "tool is broken", name)
	}
}

func TestAReplacedEntryPointIsSeen(t *testing.T) {
	t.Parallel()
	record := newPackage(t)
	s := takeCurrent(t, record)
	replacement := filepath.Join(record.Dir, "new.sh")
	require.NoError(t, os.WriteFile(replacement, []byte("exit\n"), 0o600))
	require.NoError(t, os.Rename(replacement, filepath.Join(record.Dir, "main.sh")))
	assert.False(t, s.Current())
}

func TestLinksAreFollowed(t *testing.T) {
	t.Parallel()
	for _, name := range namedFiles {
		record := newPackage(t)
		path := filepath.Join(record.Dir, name)
		inside := filepath.Join(record.Dir, "inside")
		outside := filepath.Join(t.TempDir(), "outside")
		require.NoError(t, os.Rename(path, inside))
		link(t, path, inside)
		s := takeCurrent(t, record)

		require.NoError(t, os.Rename(inside, outside))
		assert.False(t, s.Current(), "%s leads nowhere", name)

		// The first link and the file are as they were, but the file has left the package.
		link(t, inside, outside)
		assert.False(t, s.Current(), "%s leads outside", name)
		assert.ErrorContains(t, Take(record).Err, "tool is broken", name)
	}
}

func TestABrokenPackageIsNeverCurrent(t *testing.T) {
	t.Parallel()
	record := newPackage(t)
	require.NoError(t, os.WriteFile(filepath.Join(record.Dir, headerfile.FileName), []byte("{"), 0o600))
	s := Take(record)
	require.ErrorContains(t, s.Err, "tool is broken")
	assert.Nil(t, s.Header)
	assert.Equal(t, record, s.Record)
	assert.False(t, s.Current())
}

func TestLoadDoesNotTrackChanges(t *testing.T) {
	t.Parallel()
	s := Load(newPackage(t))
	require.NoError(t, s.Err)
	assert.Equal(t, "1.0.0", s.Header.Version)
	assert.False(t, s.Current())
}
