package jsonfile

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/textfile"
)

type list struct {
	Version int      `json:"version"`
	Items   []string `json:"items"`
}

func add(f File, item string) error {
	return f.Change(func() (any, error) {
		l := list{Version: f.Format}
		err := f.Read(&l)
		l.Items = append(l.Items, item)
		return l, err
	})
}

func TestWritersTakeTurns(t *testing.T) {
	f := File{Path: filepath.Join(t.TempDir(), "new", "list.json"), Format: 1}
	var writers sync.WaitGroup
	for _, item := range []string{"a", "b", "c", "d"} {
		writers.Go(func() { assert.NoError(t, add(f, item)) })
	}
	writers.Wait()
	require.ErrorIs(t, add(f, strings.Repeat("x", maxSize)), textfile.ErrTooLarge)

	var got list
	require.NoError(t, f.Read(&got))
	assert.ElementsMatch(t, []string{"a", "b", "c", "d"}, got.Items)
}

func TestAFileThatCannotBeUsedIsLeftAsItIs(t *testing.T) {
	f := File{Path: filepath.Join(t.TempDir(), "list.json"), Format: 1}
	for content, want := range map[string]string{
		`{"version": 1, "ite`:           "list.json is damaged",
		`{"version": 1, "item": ["a"]}`: `list.json is damaged: line 1: unknown key "item"`,
		`{"versn": 1, "items": []}`:     `list.json is damaged: line 1: unknown key "versn"`,
		"{\n// mine\n}":                 "list.json is damaged: line 2: JSON allows no comments",
		`{"items": []}`:                 "list.json is damaged: it has no version",
		`{"version": 1, "items": {}}`:   "list.json is damaged",
		`{"version": 2, "items": {}}`:   "list.json has format 2, and this gce knows formats up to 1",
	} {
		require.NoError(t, os.WriteFile(f.Path, []byte(content), 0o600))
		require.ErrorContains(t, add(f, "a"), want, content)
		kept, err := os.ReadFile(f.Path)
		require.NoError(t, err)
		assert.Equal(t, content, string(kept))
	}
}

func TestAByteOrderMarkIsPassedOver(t *testing.T) {
	f := File{Path: filepath.Join(t.TempDir(), "list.json"), Format: 1}
	require.NoError(t, os.WriteFile(f.Path, []byte("\uFEFF{\"version\": 1,\r\n\"items\": [\"a\"]}"), 0o600))
	var got list
	require.NoError(t, f.Read(&got))
	assert.Equal(t, []string{"a"}, got.Items)
}
