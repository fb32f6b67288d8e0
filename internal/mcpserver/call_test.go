package mcpserver

import (
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
)

func TestACallPastTheLimitIsRefused(t *testing.T) {
	t.Parallel()
	inventory, err := registry.Open(t.Context(), t.TempDir())
	require.NoError(t, err)
	defer inventory.Close()
	r := runner.New(inventory, runner.Options{})
	defer r.Close()
	s, err := New(t.Context(), Options{Inventory: inventory, Manager: manager.New(inventory, r, nil), Runner: r})
	require.NoError(t, err)
	failure := func() string {
		result, err := s.call(t.Context(), &mcp.CallToolRequest{Params: &mcp.CallToolParamsRaw{Name: "gone"}})
		require.NoError(t, err)
		require.True(t, result.IsError)
		return result.Content[0].(*mcp.TextContent).Text
	}

	s.calls.Store(maxCalls)
	assert.Contains(t, failure(), "256 calls are running already")
	s.calls.Add(-1)
	assert.Contains(t, failure(), "no longer offered", "the last place is free")
	assert.Contains(t, failure(), "no longer offered", "a call that has ended frees its place")
}
