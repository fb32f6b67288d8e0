package gitrepo

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/internal/text/units"
)

func TestADamagedCacheFileIsAMiss(t *testing.T) {
	t.Parallel()
	server, cache := gittest.NewDaemon(t), Cache(t.TempDir())
	repo, files := server.Repo(t, "a"), map[string]string{"one": "the first file", "sub/two": "the second"}
	commit := repo.Commit(t, files)
	fetchWhole := func() {
		checkout, err := cache.Fetch(t.Context(), Request{Address: parse(t, repo.URL), Commit: commit, Scratch: t.TempDir()})
		require.NoError(t, err)
		require.Equal(t, files, contents(t, checkout))
		cache.Keep(checkout)
	}
	fetchWhole()
	sound, err := os.ReadFile(cache.path(commit))
	require.NoError(t, err)

	for name, content := range map[string][]byte{
		"empty": nil, "cut": sound[:len(sound)/2], "zeroed": make([]byte, len(sound)),
		"edited": bytes.Replace(sound, []byte("first"), []byte("worst"), 1),
	} {
		before := server.Fetches()
		require.NoError(t, os.WriteFile(cache.path(commit), content, 0o600))
		fetchWhole()
		fetchWhole()
		assert.Equal(t, before+1, server.Fetches(), name)
	}

	request := Request{Address: parse(t, repo.URL)}.withDefaults()
	for i := range sound {
		flipped := slices.Clone(sound)
		flipped[i] ^= 0x80
		require.NoError(t, os.WriteFile(cache.path(commit), flipped, 0o600))
		if checkout := cache.open(t.Context(), request, commit); checkout != nil {
			require.Equal(t, files, contents(t, checkout), "byte %d", i)
			require.NoError(t, checkout.Close())
		}
	}
}

func TestPrune(t *testing.T) {
	t.Parallel()
	const day = 24 * time.Hour
	cache := Cache(t.TempDir())
	commit := func(digit string) string { return strings.Repeat(digit, 40) }
	files := []struct {
		path string
		age  time.Duration
		size int64
		kept bool
	}{
		{cache.path(commit("1")), 99 * day, 1, true}, // wanted
		{cache.path(commit("2")), 1 * day, 600 * units.MiB, true},
		{cache.path(commit("3")), 2 * day, 600 * units.MiB, false},
		{filepath.Join(string(cache), "notes"+cacheSuffix), 99 * day, 1, true},
	}
	write := func(path string, age time.Duration, size int64) {
		require.NoError(t, os.WriteFile(path, nil, 0o600))
		require.NoError(t, os.Truncate(path, size))
		require.NoError(t, os.Chtimes(path, time.Time{}, time.Now().Add(-age)))
	}
	for _, f := range files {
		write(f.path, f.age, f.size)
	}
	cache.Prune(map[string]bool{commit("1"): true})
	for _, f := range files {
		_, err := os.Stat(f.path)
		assert.Equal(t, f.kept, err == nil, f.path)
	}

	cache.Prune(nil)
	assert.NoFileExists(t, files[0].path, "a month has passed")
	assert.FileExists(t, files[1].path)
}
