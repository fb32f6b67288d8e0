package runner

import (
	"errors"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry"
)

func TestARunningPackageIsNotRemoved(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.add("idle", nil)
	r.answer(r.start("open", "sleep"))
	r.Close()
	_, err := r.registry.Remove(t.Context(), []string{"idle", "puppet"}, true)
	require.ErrorIs(t, err, registry.ErrActive)

	r.stopAll()
	removed, err := r.registry.Remove(t.Context(), []string{"idle", "puppet"}, true)
	require.NoError(t, err)
	assert.Len(t, removed, 2)
}

func TestOfARunAndARemovalExactlyOneWins(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	for range 30 {
		r.add("puppet", nil)
		var removeErr error
		var wg sync.WaitGroup
		wg.Go(func() { _, removeErr = r.registry.Remove(t.Context(), []string{"puppet"}, true) })
		op, err := r.Start(t.Context(), Request{Package: "puppet", Args: []string{"sleep"}})
		wg.Wait()
		if errors.Is(err, registry.ErrNotFound) {
			require.NoError(t, removeErr)
			continue
		}
		require.NoError(t, err)
		require.ErrorIs(t, removeErr, registry.ErrActive)
		require.NoError(t, op.Stop())
	}
}
