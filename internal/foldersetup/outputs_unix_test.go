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
