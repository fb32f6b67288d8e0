//go:build unix

package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// TestDocsMCPSettings starts the server from the guide's settings, as a client does.
func TestDocsMCPSettings(t *testing.T) {
	t.Parallel()
	gcetest.Need(t, "python3")
	var settings struct {
		MCPServers map[string]struct {
			Command string
			Args    []string
		}
	}
	require.NoError(t, json.Unmarshal(readDocPage(t, "docs/hosts.md").onlyBlock(t, "json"), &settings))
	require.Contains(t, settings.MCPServers, "gce")
	server := settings.MCPServers["gce"]

	programs := filepath.Dir(gcetest.GceWithLauncher(t))
	env := append(os.Environ(), "GCE_HOME="+t.TempDir())
	command := func(name string, args ...string) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), filepath.Join(programs, name), args...)
		cmd.Env = env
		return cmd
	}
	output, err := command("gce", "pkg", "add", inRepository("examples/mdtables")).CombinedOutput()
	require.NoError(t, err, "%s", output)

	client := mcp.NewClient(&mcp.Implementation{Name: "editor", Version: "1.0.0"}, nil)
	session, err := client.Connect(t.Context(), &mcp.CommandTransport{Command: command(server.Command, server.Args...)}, nil)
	require.NoError(t, err)
	defer session.Close()

	listed, err := session.ListTools(t.Context(), nil)
	require.NoError(t, err)
	require.Len(t, listed.Tools, 1)
	require.Equal(t, "mdtables", listed.Tools[0].Name)

	call := mcp.CallToolParams{Name: "mdtables", Arguments: map[string]string{"text": "|a|\n|-|"}}
	reply, err := session.CallTool(t.Context(), &call)
	require.NoError(t, err)
	assert.False(t, reply.IsError)
	result, err := json.Marshal(reply.StructuredContent)
	require.NoError(t, err)
	assert.JSONEq(t, `{"edits": [{"newText": "| a   |\n| --- |",
		"range": {"start": {"line": 0, "character": 0}, "end": {"line": 1, "character": 3}}}]}`, string(result))
}
