package oplog

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
)

func newWriter(t *testing.T, log Log) *writer {
	t.Helper()
	file, err := log.create(os.O_RDWR)
	require.NoError(t, err)
	t.Cleanup(func() { file.Close() })
	return &writer{file: file}
}

func content(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func TestTrimmingKeepsTheEndOfOneLongLine(t *testing.T) {
	log := At(home.Dir(t.TempDir()), "tool", "a")
	_, err := newWriter(t, log).file.WriteString(strings.Repeat("x", MaxSize) + "end\n")
	require.NoError(t, err)
	log.Trim()

	text := content(t, log.Path)
	assert.Len(t, text, len(CutNotice)+MaxSize/2)
	assert.Equal(t, "xend\n", text[len(text)-5:])
}

func TestAFollowerKeepsItsPlaceAcrossCuts(t *testing.T) {
	log := At(home.Dir(t.TempDir()), "tool", "a")
	w := newWriter(t, log)
	position := follower{file: w.file}

	var written, followed bytes.Buffer
	for i := 0; written.Len() < 3*MaxSize; i++ {
		line := fmt.Appendf(nil, "%050000d\n", i)
		written.Write(line)
		require.NoError(t, w.append(line))
		if i%7 == 0 {
			require.NoError(t, position.copyNew(&followed))
		}
	}
	require.NoError(t, position.copyNew(&followed))

	assert.True(t, bytes.Equal(written.Bytes(), followed.Bytes()), "followed %d of %d", followed.Len(), written.Len())
	assert.LessOrEqual(t, len(content(t, log.Path)), MaxSize)
}

func TestOutputThatCannotBeStoredIsNamed(t *testing.T) {
	log := At(home.Dir(t.TempDir()), "tool", "a")
	w := newWriter(t, log)
	writable := w.file
	readOnly, err := os.Open(log.Path)
	require.NoError(t, err)
	defer readOnly.Close()

	w.file = readOnly
	_, err = w.Write([]byte("dropped\n"))
	require.NoError(t, err)
	w.file = writable
	_, err = w.Write([]byte("kept\n"))
	require.NoError(t, err)

	assert.Equal(t, unwrittenNotice+"kept\n", content(t, log.Path))
	assert.Error(t, w.err)
}

func TestAUsersFilesAreNeitherPrunedNorCutNorReplaced(t *testing.T) {
	dir := home.Dir(t.TempDir())
	var logs []Log
	for i := range 12 {
		log := At(dir, "tool", fmt.Sprint("chosen", i))
		file := newWriter(t, log).file
		require.NoError(t, file.Truncate(MaxSize))
		require.NoError(t, file.Close())
		require.NoError(t, os.Chtimes(log.Path, time.Time{}, time.Now().Add(-time.Duration(i)*time.Hour)))
		logs = append(logs, log)
	}
	notes := At(dir, "tool", "notes")
	require.NoError(t, os.WriteFile(notes.Path, make([]byte, MaxSize+1), 0o600))
	require.NoError(t, os.Chtimes(notes.Path, time.Time{}, time.Unix(1, 0)))

	logs[0].Prune()
	notes.Trim()
	assert.FileExists(t, logs[8].Path)
	assert.NoFileExists(t, logs[9].Path)
	assert.NoFileExists(t, logs[9].markerPath())

	newWriter(t, notes)
	renamed, err := filepath.Glob(notes.Path + ".old-*")
	require.NoError(t, err)
	require.Len(t, renamed, 1)
	assert.Equal(t, MaxSize+1, len(content(t, renamed[0])))
}
