package headerfile_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/textfile"
)

// newPackage writes a package into a folder whose name a shell would trip over.
func newPackage(t *testing.T, header string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "My Name (x86) & co")
	require.NoError(t, os.Mkdir(dir, 0o700))
	for name, content := range map[string]string{headerfile.FileName: header, "Manfile": "", "main.sh": ""} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	return dir
}

func TestLoadTakesEveryFormOfAFolder(t *testing.T) {
	want := newPackage(t, clean)
	t.Chdir(want)
	for _, location := range []string{want, want + "/", filepath.Join(want, "Headerfile.json"), ".", "Headerfile.json", "../My Name (x86) & co/"} {
		h, dir, err := headerfile.Load(location)
		require.NoError(t, err, location)
		assert.Equal(t, want, dir, location)
		assert.Empty(t, h.Problems, location)
	}
}

func TestLoadReadsALowerCaseName(t *testing.T) {
	dir := newPackage(t, clean)
	require.NoError(t, os.Rename(filepath.Join(dir, "Headerfile.json"), filepath.Join(dir, "headerfile.json")))
	h, _, err := headerfile.Load(dir)
	require.NoError(t, err)
	assert.Equal(t, parse(t, clean).JSON(), h.JSON())
	if _, err := os.Stat(filepath.Join(dir, "Headerfile.json")); err != nil { // the file system tells the two apart
		assert.Equal(t, []string{"1: the file is read as Headerfile.json"}, lines(h.Problems))
	}
}

func TestLoadWithoutAHeaderfile(t *testing.T) {
	t.Chdir(newPackage(t, clean))
	require.NoError(t, os.Mkdir("empty", 0o700))
	for location, want := range map[string]string{
		"gone":    "the folder gone does not exist",
		"empty":   "empty holds no Headerfile.json",
		"Manfile": "Manfile is neither a folder nor a Headerfile.json",
	} {
		_, _, err := headerfile.Load(location)
		require.ErrorIs(t, err, headerfile.ErrNoHeaderfile)
		require.EqualError(t, err, want)
	}
}

func TestLoadChecksTheNamedFiles(t *testing.T) {
	_, _, err := headerfile.Load(newPackage(t, edited(`"Manfile"`, `"."`, "main.sh", "gone.sh")))
	var problems headerfile.Problems
	require.ErrorAs(t, err, &problems)
	assert.Equal(t, []string{`6: man: "." is not a file`, `11: cmd1: "gone.sh" does not exist in the package`}, lines(problems))
}

func TestLoadRefusesOversizeFiles(t *testing.T) {
	dir := newPackage(t, clean)
	require.NoError(t, os.Truncate(filepath.Join(dir, "Manfile"), 4<<20+1))
	_, _, err := headerfile.Load(dir)
	require.ErrorContains(t, err, ":6: man: Manfile is larger than the limit of 4 MiB")

	require.NoError(t, os.Truncate(filepath.Join(dir, headerfile.FileName), headerfile.MaxSize+1))
	_, _, err = headerfile.Load(dir)
	require.ErrorIs(t, err, textfile.ErrTooLarge)
}

func TestExamplesAreValid(t *testing.T) {
	files, err := filepath.Glob("../examples/*/Headerfile.json")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		h, _, err := headerfile.Load(file)
		require.NoError(t, err)
		assert.Empty(t, h.Problems, file)
		assert.NotNil(t, h.Permissions, file)
	}
}
