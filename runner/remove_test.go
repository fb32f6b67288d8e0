package runner

import (
	"errors"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func TestARunningPackageIsNotRemoved(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.add("idle", nil)
	r.answer(r.start("open", "sleep"))
	r.Close()
	err := r.change(install.Request{Remove: []string{"idle", "puppet"}})
	require.ErrorIs(t, err, registry.ErrActive)

	r.stopAll()
	require.NoError(t, r.change(install.Request{Remove: []string{"idle", "puppet"}}))
	left, err := r.inventory.List(t.Context())
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestOfARunAndARemovalExactlyOneWins(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	for range 30 {
		r.add("puppet", nil)
		var removeErr error
		var wg sync.WaitGroup
		wg.Go(func() { removeErr = r.change(install.Request{Remove: []string{"puppet"}}) })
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
