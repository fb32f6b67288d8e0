package app

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry"
)

func TestDeprecatedNamesStillWork(t *testing.T) {
	t.Parallel()
	assert.True(t, Status{State: Failed}.Settled())
	assert.False(t, Status{State: Starting}.Settled())

	inventory, err := registry.Open(t.Context(), t.TempDir())
	require.NoError(t, err)
	defer inventory.Close()
	controller := NewManager(inventory, nil, Options{})
	assert.IsType(t, &Manager{}, controller)

	_, err = controller.Enabled("notes")
	require.ErrorIs(t, err, ErrNotEnabled)

	want := &Instance{Name: "notes"}
	controller.instances["notes"] = want
	controller.statuses.update("notes", func(s *Status) { s.State = Enabled })
	got, err := controller.Enabled("notes")
	require.NoError(t, err)
	assert.Same(t, want, got)
}
