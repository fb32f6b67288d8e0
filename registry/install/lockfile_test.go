package install

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/textfile"
)

const soundLockFile = `{"lockfileVersion": 1,
"variants": {"theme": "dark"},
"packages": [
{"name": "tool", "version": "1.0.0", "source": "git", "explicit": true,
 "repo": "https://example.com/acme/tool", "path": "a/b", "commit": "0123456789abcdef0123456789abcdef01234567"},
{"name": "mine", "version": "1", "source": "folder", "explicit": true, "dir": "/srv/mine"}]}`

func TestLockFileAsWindowsSavesIt(t *testing.T) {
	t.Parallel()
	want, err := ParseLockFile([]byte(soundLockFile))
	require.NoError(t, err)
	require.Len(t, want.Packages, 2)
	saved := []byte{0xff, 0xfe}
	for _, ascii := range []byte(strings.ReplaceAll(soundLockFile, "\n", "\r\n")) {
		saved = append(saved, ascii, 0)
	}
	got, err := ParseLockFile(saved)
	require.NoError(t, err)
	assert.Equal(t, want, got)
}

func TestLockFileMistakesAreNamed(t *testing.T) {
	t.Parallel()
	for _, mistake := range []struct{ from, to, want string }{
		{`"path"`, `"pth"`, `line 5: unknown key "pth"`},
		{`"path"`, `"Path"`, `line 5: unknown key "Path"`},
		{`"path": "a/b"`, `"path": "a", "path": "b"`, `line 5: "path" is given twice`},
		{`"theme": "dark"`, `"theme": "dark", "theme": "light"`, `line 2: "theme" is given twice`},
		{`"explicit": true,`, ``, `line 5: "explicit" is missing`},
		{`true`, `null`, `line 4: null`},
		{`true`, `"true"`, `line 4: packages.explicit cannot be a JSON string`},
		{`: 1,`, `: "1",`, `line 1: lockfileVersion cannot be a JSON string`},
		{`: 1,`, `: 0,`, `from 1 on`},
		{`"lockfileVersion"`, `"lockFileVersion"`, `it has no "lockfileVersion"`},
		{`"dark"}`, `"dark",}`, `line 2: trailing comma before }`},
		{`mine"}]}`, `mi`, `line 6: the file ends too soon`},
		{`"packages"`, "<<<<<<< HEAD\n", `line 3: a merge conflict marker`},
		{`"a/b"`, `1`, `line 5: packages.path cannot be a JSON number`},
		{`"lockfileVersion"`, `"lockVersion"`, `line 1: unknown key "lockVersion"`},
		{soundLockFile, "{\"a\": {\"man\": 1},\n\"b\": {\"man\": \"b\"}}", `line 1: "a": "man" and "cmd1" must be`},
		{`"mine"`, `"TOOL"`, `line 6: packages[1]: TOOL is listed twice`},
		{`"git"`, `"svn"`, `"source" is "svn"`},
		{`"a/b"`, `"../b"`, `inside the repository`},
		{`4567"`, `"`, `40 lower-case hex digits`},
		{soundLockFile, " \n", `it is empty`},
		{soundLockFile, `{"a": {"man": "/a"}, "a": {"man": "/b"}}`, `"a" is given twice`},
	} {
		_, err := ParseLockFile([]byte(strings.Replace(soundLockFile, mistake.from, mistake.to, 1)))
		require.ErrorIs(t, err, ErrBadRequest, mistake.to)
		assert.ErrorContains(t, err, mistake.want)
	}
	_, err := ParseLockFile(make([]byte, MaxLockFileSize+1))
	require.ErrorIs(t, err, textfile.ErrTooLarge)
	_, err = ParseLockFile([]byte(`{"lockfileVersion": 1, "packages": [` + strings.Repeat("{},", 200_000) + `{}]}`))
	require.ErrorIs(t, err, textfile.ErrTooLarge)
}

func TestNodeListLeadsToTheFolderWithTheHeaderfile(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	man := filepath.Join(dir, "docs", "Manfile")
	require.NoError(t, os.Mkdir(filepath.Dir(man), 0o755))
	require.NoError(t, os.WriteFile(man, nil, 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "Headerfile.json"), nil, 0o600))
	list, err := json.Marshal(map[string]any{"lockfileVersion": map[string]any{"man": man, "args": []string{}}})
	require.NoError(t, err)
	lock, err := ParseLockFile(list)
	require.NoError(t, err)
	assert.Equal(t, []Spec{{Folder: dir, Optional: true}}, lock.Request().Add)
}

func FuzzParseLockFile(f *testing.F) {
	for _, seed := range []string{soundLockFile, `{"lockfileVersion": 2}`, `{"a": {"man": "/a/Manfile"}}`, `{}`, `null`, "\xff\xfe{\x00"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		lock, err := ParseLockFile(data)
		if err != nil {
			return
		}
		request := lock.Request()
		assert.Len(t, lock.Packages, len(request.Add)+len(request.Restore))
		if len(request.Restore) == 0 {
			return // the Node gce has a looser rule for names
		}
		written, err := json.Marshal(lock)
		require.NoError(t, err)
		again, err := ParseLockFile(written)
		require.NoError(t, err)
		assert.Equal(t, lock, again)
	})
}
