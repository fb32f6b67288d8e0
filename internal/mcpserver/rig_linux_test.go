package mcpserver_test

import (
	"context"
	"encoding/json"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/process/sandbox"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

const (
	patience = time.Minute
	glance   = 10 * time.Millisecond
)

type fields = map[string]any

// rig is a home, and the real gce to use it with.
type rig struct {
	t   *testing.T
	dir string
	gce string
}

func newRig(t *testing.T) rig {
	t.Helper()
	if support := sandbox.Probe(); !support.Enforced {
		t.Skip(support.Reason)
	}
	r := rig{t: t, dir: t.TempDir(), gce: gcetest.Gce(t)}
	require.NoError(t, os.Mkdir(r.path("shared"), 0o700))
	return r
}

func (r rig) path(elements ...string) string { return filepath.Join(r.dir, filepath.Join(elements...)) }

func (r rig) command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(r.t.Context(), program, args...)
	cmd.Env = append(os.Environ(), "GCE_HOME="+r.path("home"))
	cmd.Dir = r.path("shared")
	return cmd
}

func (r rig) run(args ...string) {
	r.t.Helper()
	output, err := r.command(r.gce, args...).CombinedOutput()
	require.NoError(r.t, err, "%s", output)
}

// addPuppet adds a confined callback package that performs the steps in its arguments, and may write to "shared".
func (r rig) addPuppet(name string, overrides fields) {
	r.t.Helper()
	header := fields{"format": 2, "mode": "callback", "permissions": fields{"write": []string{r.path("shared")}}}
	maps.Copy(header, overrides)
	r.run("pkg", "add", "--yes", gcetest.Package(r.t, r.path(name), name, header))
}

// addScript adds an ordinary program, confined to the rights that every package has.
func (r rig) addScript(name, script string, overrides fields) {
	r.t.Helper()
	require.NoError(r.t, os.MkdirAll(r.path(name), 0o700))
	require.NoError(r.t, os.WriteFile(r.path(name, "main.sh"), []byte(script), 0o600))
	header := fields{"mode": "command", "cmd": "sh", "cmd1": "main.sh", "permissions": fields{}}
	maps.Copy(header, overrides)
	r.addPuppet(name, header)
}

// awaitProcess waits for a puppet's step pid=NAME, and returns a test for the end of that process.
func (r rig) awaitProcess(name string) (hasEnded func() bool) {
	r.t.Helper()
	var pid []byte
	require.Eventually(r.t, func() bool {
		pid, _ = os.ReadFile(r.path("shared", name))
		return len(pid) > 0
	}, patience, glance)
	return func() bool {
		status, err := os.ReadFile("/proc/" + strings.TrimSpace(string(pid)) + "/status")
		return err != nil || strings.Contains(string(status), "(zombie)")
	}
}

// client is the SDK's own client, on the stdio of a server.
type client struct {
	*mcp.ClientSession
	t           *testing.T
	server      *exec.Cmd
	stderrFile  string
	progress    chan *mcp.ProgressNotificationParams
	listChanged chan struct{}
}

func (r rig) serve(revision string, args ...string) *client {
	r.t.Helper()
	return r.connect(revision, r.command(r.gce, append([]string{"mcp"}, args...)...))
}

func (r rig) connect(revision string, server *exec.Cmd) *client {
	r.t.Helper()
	stderr, err := os.CreateTemp(r.dir, "stderr")
	require.NoError(r.t, err)
	defer stderr.Close()
	server.Stderr = stderr
	c := &client{
		t: r.t, server: server, stderrFile: stderr.Name(),
		progress: make(chan *mcp.ProgressNotificationParams, 100), listChanged: make(chan struct{}, 100),
	}
	options := &mcp.ClientOptions{
		ProgressNotificationHandler: func(_ context.Context, n *mcp.ProgressNotificationClientRequest) { c.progress <- n.Params },
		ToolListChangedHandler:      func(context.Context, *mcp.ToolListChangedRequest) { c.listChanged <- struct{}{} },
	}
	transport := &mcp.CommandTransport{Command: server, TerminateDuration: patience}
	c.ClientSession, err = mcp.NewClient(&mcp.Implementation{Name: "test"}, options).
		Connect(r.t.Context(), transport, &mcp.ClientSessionOptions{ProtocolVersion: revision})
	require.NoError(r.t, err, c.stderr())
	r.t.Cleanup(func() { _ = c.Close() })
	return c
}

func (c *client) stderr() string {
	text, _ := os.ReadFile(c.stderrFile)
	return string(text)
}

func (c *client) tools() map[string]*mcp.Tool {
	c.t.Helper()
	tools := map[string]*mcp.Tool{}
	for tool, err := range c.Tools(c.t.Context(), nil) {
		require.NoError(c.t, err)
		tools[tool.Name] = tool
	}
	return tools
}

func (c *client) call(name string, arguments any) *mcp.CallToolResult {
	c.t.Helper()
	result, err := c.CallTool(c.t.Context(), &mcp.CallToolParams{Name: name, Arguments: arguments})
	require.NoError(c.t, err)
	return result
}

// begin makes a call that asks for progress, and does not wait for it. The channel gets the call's error.
func (c *client) begin(ctx context.Context, name string, arguments any) <-chan error {
	params := &mcp.CallToolParams{Name: name, Arguments: arguments}
	params.SetProgressToken("token")
	ended := make(chan error, 1)
	go func() {
		_, err := c.CallTool(ctx, params)
		ended <- err
	}()
	return ended
}

func steps(words ...string) fields { return fields{"args": words} }

func texts(result *mcp.CallToolResult) []string {
	var all []string
	for _, content := range result.Content {
		all = append(all, content.(*mcp.TextContent).Text)
	}
	return all
}

func asJSON(t *testing.T, value any) string {
	t.Helper()
	text, err := json.Marshal(value)
	require.NoError(t, err)
	return string(text)
}

func receive[T any](t *testing.T, from <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-from:
	case <-time.After(patience):
		require.FailNow(t, "nothing has arrived")
	}
	return value
}
