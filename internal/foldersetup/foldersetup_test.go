package foldersetup

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/home"
)

// serve returns a download of a zip archive with those files.
func serve(t *testing.T, files map[string]string, rules ...headerfile.FileRule) []headerfile.Download {
	t.Helper()
	var archive bytes.Buffer
	writer := zip.NewWriter(&archive)
	for name, content := range files {
		file, err := writer.Create(name)
		require.NoError(t, err)
		_, err = io.WriteString(file, content)
		require.NoError(t, err)
	}
	require.NoError(t, writer.Close())
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write(archive.Bytes())
	}))
	t.Cleanup(server.Close)
	sum := sha256.Sum256(archive.Bytes())
	return []headerfile.Download{{URL: server.URL + "/tool.zip", SHA256: hex.EncodeToString(sum[:]), Files: rules}}
}

func TestDownloadsReplaceOnlyTheirOwnFiles(t *testing.T) {
	t.Parallel()
	h := home.Dir(t.TempDir())
	folder := Folder{Name: "tool", Dir: t.TempDir()}
	path := func(name string) string { return filepath.Join(folder.Dir, name) }
	content := func(name string) string {
		text, err := os.ReadFile(path(name))
		require.NoError(t, err)
		return string(text)
	}
	doDue := func() error {
		var due *Due
		require.ErrorAs(t, Check(h, []Folder{folder}), &due)
		due.Cache = filepath.Join(string(h), "cache")
		return due.Do(t.Context(), func(string) {})
	}

	require.NoError(t, os.WriteFile(path("README"), []byte("mine"), 0o644))
	folder.Variant.Downloads = serve(t, map[string]string{"bin/tool": "1", "old": "1", "settings": "1", "README": "1"})
	require.NoError(t, doDue())
	require.NoError(t, Check(h, []Folder{folder}))
	assert.Equal(t, "1", content("bin/tool"))

	require.NoError(t, os.WriteFile(path("settings"), []byte("edited"), 0o644))
	folder.Variant.Downloads = serve(t, map[string]string{"bin/tool": "2", "settings": "2", "README": "2"})
	require.NoError(t, doDue())
	assert.Equal(t, "2", content("bin/tool"))
	assert.Equal(t, "edited", content("settings"))
	assert.Equal(t, "mine", content("README"))
	assert.NoFileExists(t, path("old"))

	require.NoError(t, os.RemoveAll(path("bin")))
	require.NoError(t, doDue())
	assert.Equal(t, "2", content("bin/tool"))

	folder.Variant.Downloads = serve(t, map[string]string{"tool": "3"}, headerfile.FileRule{From: "tool", To: "README"})
	require.ErrorContains(t, doDue(), "would replace "+path("README"))
	assert.Equal(t, "mine", content("README"))
	assert.Equal(t, "2", content("bin/tool"), "a refused download changes nothing")

	stampFile := filepath.Join(h.FolderSetup(folder.Dir), stampName)
	require.NoError(t, os.WriteFile(stampFile, []byte(`{"version": 2, "content": []}`), 0o600))
	require.ErrorContains(t, Check(h, []Folder{folder}), "has format 2")
}

func TestAnOldProgramDoesNotPassForANewDownload(t *testing.T) {
	t.Parallel()
	h := home.Dir(t.TempDir())
	folder := Folder{Name: "tool", Dir: t.TempDir()}
	folder.Variant.Commands = map[string]headerfile.CommandSpec{"tool": {Cmd: "sh", Cmd1: "./tool"}}
	folder.Variant.Downloads = serve(t, map[string]string{"tool": "2"})
	program := filepath.Join(folder.Dir, "tool")
	require.NoError(t, os.WriteFile(program, []byte("1"), 0o644)) // as after a move, when the home knows nothing of it

	var due *Due
	require.ErrorAs(t, Check(h, []Folder{folder}), &due)
	due.Cache = filepath.Join(string(h), "cache")
	require.ErrorContains(t, due.Do(t.Context(), func(string) {}), "would replace "+program)
	require.NoError(t, os.Remove(program))
	require.NoError(t, due.Do(t.Context(), func(string) {}))
}
