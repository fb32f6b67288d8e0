//go:build unix

package headerfile_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/gce-pkg/gce/headerfile"
)

func TestLinksMustStayInsideThePackage(t *testing.T) {
	for _, name := range []string{"Headerfile.json", "Manfile", "main.sh"} {
		dir := newPackage(t, clean)
		file := filepath.Join(dir, name)
		require.NoError(t, os.Rename(file, filepath.Join(dir, "moved")))
		require.NoError(t, os.Symlink("moved", file))
		_, _, err := headerfile.Load(dir)
		require.NoError(t, err)

		// The neighbour's path starts with the package's own.
		require.NoError(t, os.Rename(filepath.Join(dir, "moved"), dir+"2"))
		require.NoError(t, os.Symlink(dir+"2", filepath.Join(dir, "moved")))
		_, _, err = headerfile.Load(dir)
		require.ErrorContains(t, err, `"`+name+`" is a link that leads outside the package`)
	}
}

func TestThePackageItselfMayBeALink(t *testing.T) {
	link := filepath.Join(t.TempDir(), "link")
	require.NoError(t, os.Symlink(newPackage(t, clean), link))
	_, dir, err := headerfile.Load(link)
	require.NoError(t, err)
	require.Equal(t, link, dir)
}

func TestNamedPipesAreNeverOpened(t *testing.T) {
	for _, name := range []string{"Headerfile.json", "Manfile", "main.sh"} {
		dir := newPackage(t, clean)
		require.NoError(t, os.Remove(filepath.Join(dir, name)))
		require.NoError(t, unix.Mkfifo(filepath.Join(dir, name), 0o600))
		_, _, err := headerfile.Load(dir)
		require.ErrorContains(t, err, `"`+name+`" is not a file`)
	}
}
