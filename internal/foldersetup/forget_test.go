package foldersetup

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
)

func TestForgetKeepsOnlyWhatALaterDownloadNeeds(t *testing.T) {
	t.Parallel()
	h := home.Dir(t.TempDir())
	folder := Folder{Name: "tool", Dir: t.TempDir()}
	state := h.FolderSetup(folder.Dir)
	tool := filepath.Join(folder.Dir, "tool")
	download := func(content string) {
		folder.Variant.Downloads = serve(t, map[string]string{"tool": content})
		var due *Due
		require.ErrorAs(t, Check(h, []Folder{folder}), &due)
		due.Cache = filepath.Join(string(h), "cache")
		require.NoError(t, due.Do(t.Context(), func(string) {}))
		got, err := os.ReadFile(tool)
		require.NoError(t, err)
		assert.Equal(t, content, string(got))
	}

	download("1")
	release, err := filelock.Acquire(filepath.Join(state, lockName), filelock.Exclusive)
	require.NoError(t, err)
	require.NoError(t, Forget(h, folder.Dir, true))
	assert.FileExists(t, filepath.Join(state, stampName), "a run is setting the folder up")
	release()

	require.NoError(t, Forget(h, folder.Dir, false))
	left, err := os.ReadDir(state)
	require.NoError(t, err)
	require.Len(t, left, 1)
	assert.Equal(t, downloadedName, left[0].Name())

	download("2")
	require.NoError(t, os.Remove(tool))
	require.NoError(t, Forget(h, folder.Dir, false))
	assert.NoDirExists(t, state)

	download("3")
	require.NoError(t, Forget(h, folder.Dir, true))
	assert.NoDirExists(t, state)
	assert.FileExists(t, tool)
}
