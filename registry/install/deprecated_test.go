package install

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func TestWantIsStillASpec(t *testing.T) {
	t.Parallel()
	inventory := open(t, t.TempDir())
	request := Request{Add: []Want{{Folder: gcetest.Package(t, t.TempDir(), "tool", nil)}}}
	_, err := Run(t.Context(), inventory, request, Unattended{})
	require.NoError(t, err)
	assert.Equal(t, []string{"tool 1.0.0"}, listed(t, inventory))
}
