//go:build unix

package download

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/treerules"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
)

func assertUnpacks(t *testing.T, content []byte, rules []string, want ...string) {
	t.Helper()
	dir := t.TempDir()
	files, err := unpackInto(t, dir, content, Options{}, rules...)
	require.NoError(t, err)
	assert.ElementsMatch(t, want, listing(t, dir))
	assert.Len(t, files, len(want))
	for _, file := range files {
		id, err := gitrepo.HashFile(filepath.Join(dir, file.Path))
		require.NoError(t, err)
		assert.Equal(t, id, file.Hash, file.Path)
	}
}

func TestFormatsAreToldByContent(t *testing.T) {
	t.Parallel()
	plain := tarOf(t, "./", "./a/run*", "a/", "b")
	for _, content := range [][]byte{plain, gzipOf(t, plain)} {
		assertUnpacks(t, content, nil, "a/run*=./a/run", "b=b")
	}

	large := strings.Repeat("0123456789", chunkSize)
	assertUnpacks(t, []byte("text"), nil, "tool.gz*=text")
	assertUnpacks(t, nil, []string{"* bin/empty"}, "bin/empty*=")
	assertUnpacks(t, gzipOf(t, []byte(large)), nil, "tool*="+large)
	assertUnpacks(t, zipOf(t, zipMember{"run", large, 0o755}, zipMember{"lib", "#!", 0o644}, zipMember{"l", "run", fs.ModeSymlink}),
		nil, "run*="+large, "lib=#!", "l -> run")
	assertUnpacks(t, zipOf(t, zipMember{name: `bin\`}, zipMember{name: `bin\run`, content: "#!"}, zipMember{name: "notes"}),
		nil, "bin/run*=#!", "notes=")
}

func TestFormatsThatGoCannotWrite(t *testing.T) {
	t.Parallel()
	for _, program := range []string{"bzip2", "xz", "zstd"} {
		t.Run(program, func(t *testing.T) {
			if _, err := exec.LookPath(program); err != nil {
				require.Empty(t, os.Getenv("CI"), err)
				t.Skip(err)
			}
			compress := func(content []byte) []byte {
				cmd := exec.CommandContext(t.Context(), program)
				cmd.Stdin = bytes.NewReader(content)
				compressed, err := cmd.Output()
				require.NoError(t, err)
				return compressed
			}
			assertUnpacks(t, compress(tarOf(t, "a")), nil, "a=a")
			single := compress([]byte("text"))
			assertUnpacks(t, single, []string{"* tool"}, "tool*=text")
			_, err := unpackInto(t, t.TempDir(), single[:len(single)-3], Options{})
			assert.ErrorIs(t, err, ErrBadArchive)
		})
	}
}

func TestAMissingProgramIsNamed(t *testing.T) {
	t.Setenv("PATH", "")
	_, err := unpackInto(t, t.TempDir(), []byte("\xfd7zXZ\x00"), Options{})
	assert.ErrorContains(t, err, "compressed with xz")
}

func TestFilesRulesPickAndLinksFollow(t *testing.T) {
	t.Parallel()
	content := tarOf(t, "t-1/tool*", "t-1/doc/a", "t-1/doc/b", "t-1/hard => t-1/tool", "t-1/bin/t -> ../tool",
		"t-1/bin/u -> t", "t-1/man -> doc", "t-1/via -> man/../man/a", "t-1/later -> made/x", "pipe|", "out -> /etc")
	for rules, want := range map[string][]string{
		"t-*/tool bin/":                {"bin/tool*=t-1/tool"},
		"/t-*/tool new,./t-1/tool .":   {"new*=t-1/tool", "tool*=t-1/tool"},
		"*/doc/*,*/doc/a":              {"a=t-1/doc/a", "b=t-1/doc/b"},
		"*/doc manual,*/d?c share/":    {"manual/a=t-1/doc/a", "manual/b=t-1/doc/b", "share/doc/a=t-1/doc/a", "share/doc/b=t-1/doc/b"},
		"*/hard":                       {"hard*=t-1/tool"},
		"*/bin/u":                      {"u*=t-1/tool"},
		"*/bin/*,*/tool libexec/":      {"u -> t", "t -> libexec/tool", "libexec/tool*=t-1/tool"},
		"*/man,*/via deep/er/,*/later": {"man/a=t-1/doc/a", "man/b=t-1/doc/b", "deep/er/via -> ../../man/a", "later -> made/x"},
	} {
		t.Run(rules, func(t *testing.T) { assertUnpacks(t, content, strings.Split(rules, ","), want...) })
	}
}

func TestBadArchivesLeaveNothing(t *testing.T) {
	t.Parallel()
	var hugeTar, hugeZip bytes.Buffer
	require.NoError(t, tar.NewWriter(&hugeTar).WriteHeader(&tar.Header{Name: "a", Size: treerules.MaxBytes + 1}))
	zipWriter := zip.NewWriter(&hugeZip)
	_, err := zipWriter.CreateRaw(&zip.FileHeader{Name: "a", UncompressedSize64: 1 << 63})
	require.NoError(t, errors.Join(err, zipWriter.Close()))

	for _, test := range []struct {
		content []byte
		rules   []string
		want    string
	}{
		{tarOf(t, "a", "b/../../c"), nil, "leads outside"},
		{tarOf(t, "/a"), nil, "leads outside"},
		{zipOf(t, zipMember{name: `..\a`}), nil, "leads outside"},
		{tarOf(t, "a"), []string{"a ../b"}, "not a plain file name"},
		{tarOf(t, "a -> /etc"), nil, "leads outside"},
		{tarOf(t, "a -> .."), nil, "leads outside"},
		{tarOf(t, "d/up -> ..", "a -> d/up/.."), nil, "leads outside"},
		{tarOf(t, "d/e/a -> ../../missing"), []string{"d/e/a"}, "names nothing"},
		{tarOf(t, "a -> b", "b -> c", "c -> b"), []string{"a"}, "too many links"},
		{tarOf(t, "d/", "a -> d", "a/b"), nil, "lies in a link"},
		{tarOf(t, "a => ../b"), nil, "hard link to no file"},
		{tarOf(t, "a/", "a"), nil, "both as a folder"},
		{tarOf(t, "a|"), nil, "device or a pipe"},
		{tarOf(t, "a/.GIT/config"), nil, "git's own folder"},
		{tarOf(t, ".gce-download/1"), nil, "needs for itself"},
		{tarOf(t, "Headerfile.json"), []string{"*"}, "would replace"},
		{tarOf(t, "d/a", "d/b"), []string{"a"}, `matches nothing in the download, which has "d/a" and "d/b"`},
		{tarOf(t, "a", "b"), []string{"* c"}, "only one can be named"},
		{tarOf(t, "d/a", "e/a"), []string{"*/a"}, `would be both "d/a" and "e/a"`},
		{gzipOf(t, hugeTar.Bytes()), nil, "more than the limit"},
		{hugeZip.Bytes(), nil, "more than the limit"},
		{gzipOf(t, tarOf(t, "a", "b"))[:60], nil, "damaged"},
		{tarOf(t, "name")[:headSize+2], nil, "damaged"},
		{[]byte("PK\x03\x04"), nil, "damaged"},
		{[]byte("7z\xbc\xaf\x27\x1c"), nil, "7z archive"},
	} {
		dir := t.TempDir()
		_, err := unpackInto(t, dir, test.content, Options{}, test.rules...)
		require.ErrorIs(t, err, ErrBadArchive, test.want)
		assert.ErrorContains(t, err, test.want)
		left, err := os.ReadDir(dir)
		require.NoError(t, err)
		assert.Empty(t, left, test.want)
	}
}

func TestOnlyAnEarlierDownloadsFilesAreReplaced(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	require.NoError(t, os.MkdirAll(filepath.Join(dir, stageName, "left-by-a-kill"), 0o755))
	require.NoError(t, os.Symlink(".", filepath.Join(dir, "lib")))
	for _, name := range []string{"README", "tool"} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("old"), 0o600))
	}
	content := tarOf(t, "Headerfile.json", "README", "lib/a", "tool")
	var kept []string
	options := Options{Replace: []string{"tool"}, Kept: func(path string) { kept = append(kept, path) }}

	_, err := unpackInto(t, dir, content, options, "tool", "README")
	require.ErrorContains(t, err, `would replace "README"`)
	assert.Equal(t, []string{"README=old", "lib -> .", "tool=old"}, listing(t, dir))

	files, err := unpackInto(t, dir, content, options)
	require.NoError(t, err)
	assert.Len(t, files, 1)
	assert.Equal(t, []string{"Headerfile.json", "README", "lib"}, kept)
	assert.Equal(t, []string{"README=old", "lib -> .", "tool=tool"}, listing(t, dir))
}
