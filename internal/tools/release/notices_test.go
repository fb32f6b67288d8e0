package main

import (
	"os"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/tools/gobuild"
)

// libraryWith returns a library whose linked packages are its top and a/b.
func libraryWith(t *testing.T, names ...string) gobuild.Library {
	t.Helper()
	files := fstest.MapFS{"a/b/license.go": {}}
	for _, name := range names {
		files[name] = &fstest.MapFile{Data: []byte("the text of " + name)}
	}
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, files))
	return gobuild.Library{Name: "example.com/lib@v1.0.0", Dir: dir, Packages: []string{".", "a/b"}}
}

func TestNoticesCoverWhatIsLinked(t *testing.T) {
	library := libraryWith(t, "LICENSE-MIT.txt", "NOTICE", "README", "a/COPYING", "a/b/LICENSE", "unlinked/LICENSE")
	names, err := noticeFiles(library)
	require.NoError(t, err)
	assert.Equal(t, []string{"LICENSE-MIT.txt", "NOTICE", "a/COPYING", "a/b/LICENSE"}, names)

	text, err := notices([]gobuild.Library{library})
	require.NoError(t, err)
	for _, name := range names {
		assert.Contains(t, string(text), "example.com/lib@v1.0.0: "+name+"\n")
		assert.Contains(t, string(text), "the text of "+name+"\n")
	}
}

func TestALibraryWithoutALicenceFailsTheRelease(t *testing.T) {
	_, err := notices([]gobuild.Library{libraryWith(t, "AUTHORS", "a/LICENSE")})
	assert.ErrorContains(t, err, "example.com/lib@v1.0.0 has no licence file")
}
