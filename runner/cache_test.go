package runner

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func TestBoundRunnerFollowsEveryChange(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.options.Bound = true
	load := func() (*headerfile.Headerfile, error) {
		loaded, err := r.load(t.Context(), "puppet")
		if err != nil {
			return nil, err
		}
		return loaded.Header, loaded.Err
	}
	first, err := load()
	require.NoError(t, err)
	again, _ := load()
	assert.Same(t, first, again)

	file := filepath.Join(r.dir, headerfile.FileName)
	before, err := os.Stat(file)
	require.NoError(t, err)
	text, err := os.ReadFile(file)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(file, bytes.Replace(text, []byte(first.Version), []byte("7.7.7"), 1), 0o600))
	require.NoError(t, os.Chtimes(file, before.ModTime(), before.ModTime()))
	edited, err := load()
	require.NoError(t, err)
	assert.Equal(t, "7.7.7", edited.Version, "after an edit that keeps the size and the time")

	manual, err := first.ManPath(r.dir)
	require.NoError(t, err)
	for _, named := range []string{manual, r.entry()} {
		require.NoError(t, os.Rename(named, r.file("away")))
		_, err = load()
		require.ErrorContains(t, err, "puppet is broken")
		require.NoError(t, os.Rename(r.file("away"), named))
		_, err = load()
		require.NoError(t, err)
	}

	require.NoError(t, r.change(install.Request{Remove: []string{"puppet"}}))
	_, err = load()
	require.ErrorIs(t, err, registry.ErrNotFound)
}

func TestCacheRefusesASnapshotOfAnEarlierRevision(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.options.Bound = true
	loaded, err := r.load(t.Context(), "puppet")
	require.NoError(t, err)

	earlier := r.cache.revision
	require.Nil(t, r.cache.get(earlier+1, "puppet"))
	r.cache.put(earlier, loaded)
	assert.Nil(t, r.cache.get(earlier+1, "puppet"))
}
