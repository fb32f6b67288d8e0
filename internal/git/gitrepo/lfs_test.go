package gitrepo

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

const lfsAttributes = "*.bin filter=lfs -text\n"

func TestLFSFilesReplaceTheirPointers(t *testing.T) {
	t.Parallel()
	server, appFiles, libFiles := gittest.New(t), gittest.NewLFS(t, "", ""), gittest.NewLFS(t, "", "")
	app, lib := server.Repo(t, "app"), server.Repo(t, "lib")
	libCommit := lib.Commit(t, map[string]string{
		".gitattributes": lfsAttributes, ".lfsconfig": libFiles.Config(), "b.bin": libFiles.Add("of the submodule"),
	})
	app.AddSubmodule(t, "tool/lib", lib.URL, libCommit)
	app.Commit(t, map[string]string{
		".gitattributes": lfsAttributes, ".lfsconfig": appFiles.Config(),
		"tool/a.bin": appFiles.Add("large\n"), "tool/plain.bin": "no pointer", "other/lost.bin": gittest.LFSPointer("lost"),
	})
	checkout := fetch(t, app.URL, Request{})

	all := extracted(t, checkout, "tool")
	assert.Equal(t, "large\n", all["a.bin"])
	assert.Equal(t, "no pointer", all["plain.bin"])
	assert.Equal(t, "of the submodule", all["lib/b.bin"])

	dest := t.TempDir()
	_, err := checkout.Extract(t.Context(), "other", dest)
	require.ErrorIs(t, err, ErrLFS)
	assert.ErrorContains(t, err, `"other/lost.bin"`)
	assertEmpty(t, dest)
}

func TestLimitsCoverWhatIsWritten(t *testing.T) {
	t.Parallel()
	files := gittest.NewLFS(t, "", "")
	repo := gittest.New(t).Repo(t, "tool")
	repo.Commit(t, map[string]string{
		".gitattributes": lfsAttributes + "*.bat eol=crlf\n",
		".lfsconfig":     files.Config(),
		"lfs/a.bin":      files.Add(noise(1, 10_001)),
		"huge/a.txt":     "counted first",
		"huge/b.bin":     strings.Replace(gittest.LFSPointer("x"), "size 1", "size 9223372036854775807", 1),
		"crlf/a.bat":     strings.Repeat("\n", 6000),
	})
	checkout := fetch(t, repo.URL, Request{Limits: Limits{Bytes: 10_000}})
	for _, folder := range []string{"lfs", "huge", "crlf"} {
		_, err := checkout.Extract(t.Context(), folder, t.TempDir())
		assert.ErrorIs(t, err, ErrTooLarge, folder)
	}
	assert.Zero(t, files.Batches())
}
