//go:build unix

package foldersetup

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/home"
)

func TestADeletedOutputIsMadeAgain(t *testing.T) {
	t.Parallel()
	h := home.Dir(t.TempDir())
	folder := Folder{Name: "tool", Dir: t.TempDir()}
	folder.Variant.Setup = &headerfile.Setup{Commands: [][]string{{"sh", "-c", "test -f table.db || touch table.db"}}}
	write := func(name, content string) {
		require.NoError(t, os.WriteFile(filepath.Join(folder.Dir, name), []byte(content), 0o644))
	}
	doDue := func() {
		var due *Due
		require.ErrorAs(t, Check(h, []Folder{folder}), &due)
		require.NoError(t, due.Do(t.Context(), func(string) {}))
		require.NoError(t, Check(h, []Folder{folder}))
	}

	write(".gitignore", "*.db")
	doDue()
	write("state.db", "written by a run")
	require.NoError(t, Check(h, []Folder{folder}))

	write("source", "new")
	doDue() // which leaves the output as it is
	require.NoError(t, os.Remove(filepath.Join(folder.Dir, "state.db")))
	require.NoError(t, Check(h, []Folder{folder}))

	require.NoError(t, os.Remove(filepath.Join(folder.Dir, "table.db")))
	doDue()
	require.FileExists(t, filepath.Join(folder.Dir, "table.db"))
}

func TestADownloadReplacesAFileThatTheSetupHasRewritten(t *testing.T) {
	t.Parallel()
	h := home.Dir(t.TempDir())
	folder := Folder{Name: "tool", Dir: t.TempDir()}
	folder.Variant.Setup = &headerfile.Setup{Commands: [][]string{{"sh", "-c", "printf ' patched' >> tool"}}}
	tool := filepath.Join(folder.Dir, "tool")
	toolAt := func(version string) string {
		folder.Variant.Downloads = serve(t, map[string]string{"tool": version})
		var due *Due
		require.ErrorAs(t, Check(h, []Folder{folder}), &due)
		due.Cache = filepath.Join(string(h), "cache")
		require.NoError(t, due.Do(t.Context(), func(string) {}))
		content, err := os.ReadFile(tool)
		require.NoError(t, err)
		return string(content)
	}

	require.Equal(t, "1 patched", toolAt("1"))
	require.Equal(t, "2 patched", toolAt("2"))

	require.NoError(t, os.WriteFile(tool, []byte("mine"), 0o644))
	require.Equal(t, "mine patched", toolAt("3"))
	require.Equal(t, "mine patched patched", toolAt("4"))
}
