package operations

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
)

func TestAnOperationStopsCountingOnceItsResultCanBeSeen(t *testing.T) {
	reg, err := registry.Open(t.Context(), t.TempDir())
	require.NoError(t, err)
	defer reg.Close()
	r := runner.New(reg, runner.Options{})
	defer r.Close()
	table := New(r, manager.New(reg, r, nil), 1)

	// This is launch, with the goroutine that notes the end as late as can be: never.
	first, _, err := table.reserve(Request{OID: "first"})
	require.NoError(t, err)
	_, _, err = table.reserve(Request{OID: "second"})
	require.ErrorIs(t, err, ErrBusy, "while the first is starting")
	first.Operation, err = r.Start(t.Context(), runner.Request{Folder: gcetest.Package(t, t.TempDir(), "puppet", nil), Args: []string{"sleep"}})
	require.NoError(t, err)
	close(first.launched)
	_, _, err = table.reserve(Request{OID: "second"})
	assert.ErrorIs(t, err, ErrBusy, "while the first is running")

	result, err := table.Stop("first")
	require.NoError(t, err)
	require.Equal(t, runner.Terminated, result.Status)
	_, _, err = table.reserve(Request{OID: "second"})
	require.NoError(t, err)

	table.jobs.Finish(first.job)
	_, _, err = table.reserve(Request{OID: "third"})
	assert.ErrorIs(t, err, ErrBusy, "the first has freed one place, not two")
}
