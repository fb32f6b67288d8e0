package mcpserver_test

import (
	"context"
	"encoding/json"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

var (
	oldest = slices.Min(mcp.SupportedProtocolVersions())
	newest = slices.Max(mcp.SupportedProtocolVersions())
)

func TestAClientListsCallsSeesProgressAndCancels(t *testing.T) {
	t.Parallel()
	for _, revision := range []string{oldest, newest} {
		t.Run(revision, func(t *testing.T) {
			t.Parallel()
			r := newRig(t)
			c := r.serve(revision, "--all")
			require.Equal(t, revision, c.InitializeResult().ProtocolVersion)
			assert.Empty(t, c.tools())

			r.addPuppet("puppet", nil)
			receive(t, c.listChanged)
			require.Contains(t, c.tools(), "puppet")
			assert.Equal(t, "Does as it is told", c.tools()["puppet"].Description)
			assert.Equal(t, []string{"hello"}, texts(c.call("puppet", steps("out=noise", "say=hello"))))
			assert.Equal(t, []string{"text"}, texts(c.call("puppet", fields{"args": []string{"stdin"}, "stdin": "text"})))
			assert.Empty(t, texts(c.call("puppet", steps("stdin"))), "the protocol's stdin is not the package's")

			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			ended := c.begin(ctx, "puppet", steps(
				"child=detached", "pid=child", "sleep", "parent", "pid=parent", "path=/epkg/progress",
				`raw={"message":"reading","done":2,"total":5}`, "await=seen", `raw={"message":"again","done":1}`, "sleep"))
			first := receive(t, c.progress)
			assert.JSONEq(t, `{"progressToken":"token","message":"reading","progress":2,"total":5}`, asJSON(t, first))
			require.NoError(t, os.WriteFile(r.path("shared", "seen"), nil, 0o600))
			second := receive(t, c.progress)
			assert.Equal(t, "again", second.Message)
			assert.Greater(t, second.Progress, first.Progress)

			childHasEnded := r.awaitProcess("child")
			parentHasEnded := r.awaitProcess("parent")
			require.False(t, childHasEnded() || parentHasEnded())
			cancel()
			require.ErrorIs(t, receive(t, ended), context.Canceled)
			require.Eventually(t, childHasEnded, patience, glance)
			require.Eventually(t, parentHasEnded, patience, glance)
			assert.Equal(t, []string{"still here"}, texts(c.call("puppet", steps("say=still here"))))
		})
	}
}

func TestAResultTakesTheShapeThatTheRevisionAllows(t *testing.T) {
	t.Parallel()
	const list = `[12345678901234567890123,"a"]`
	const object = `{"n":12345678901234567890123}`
	r := newRig(t)
	r.addPuppet("puppet", nil)
	for revision, want := range map[string]struct{ list, object string }{
		oldest:       {"null", "null"},
		"2025-06-18": {`{"result":` + list + `}`, object},
		newest:       {list, object},
	} {
		c := r.serve(revision, "puppet")
		result := c.call("puppet", steps(`raw={"ack":true,"message":"found","result":`+list+`}`))
		assert.Equal(t, []string{"found", list}, texts(result), revision)
		assert.Equal(t, want.list, asJSON(t, result.StructuredContent), revision)
		result = c.call("puppet", steps(`raw={"ack":true,"result":`+object+`}`))
		assert.Equal(t, want.object, asJSON(t, result.StructuredContent), revision)
	}
}

func TestArgumentsAndFailuresCarryOver(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.addPuppet("puppet", nil)
	r.addScript("shell", `eval "$1"`, nil)
	r.addScript("object", "cat", fields{"input": json.RawMessage(`{"type":"object","properties":{"n":{"type":"integer"}}}`)})
	c := r.serve(newest, "--all")

	const exact = `{"n":12345678901234567890123}`
	assert.Equal(t, exact, strings.TrimSpace(texts(c.call("object", json.RawMessage(exact)))[0]))
	assert.Equal(t, []string{"out\n", "stderr:\nnote\n"}, texts(c.call("shell", steps("echo out; echo note >&2"))))

	document := strings.Repeat("0123456789abcde\n", 8<<20/16)
	echoed := texts(c.call("shell", fields{"args": []string{"cat"}, "stdin": document}))
	assert.True(t, slices.Equal([]string{document}, echoed), "8 MiB come back whole")
	assert.Contains(t, texts(c.call("shell", steps("yes 0123456789abcdef | head -c 9000000")))[1], "cut short")

	for _, failure := range []struct {
		tool      string
		arguments fields
		want      []string
	}{
		{"object", fields{"n": "one"}, []string{"field n must be a whole number"}},
		{"shell", fields{"argv": []string{}}, []string{`unknown field "argv"`, "hint: this tool takes"}},
		{"shell", fields{"args": "ls"}, []string{`unexpected string in "args"`}},
		{"shell", steps("echo partly; echo x >denied"), []string{"partly", "Permission denied", "status 2", "ran confined"}},
		{"puppet", steps("err=it broke", "exit=3"), []string{"it broke", "status 3", "ran confined"}},
		{"puppet", steps(`raw={"ack":false,"hasData":false,"message":"no such word"}`), []string{"no such word"}},
	} {
		result := c.call(failure.tool, failure.arguments)
		assert.True(t, result.IsError, "%v", failure)
		for _, want := range failure.want {
			assert.Contains(t, strings.Join(texts(result), "\n"), want)
		}
	}
}

func TestAllOffersOnlyWhatIsConfinedAndFollowsTheHome(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.addScript("reader", "echo read", nil)
	r.addPuppet("writer", nil)
	r.addScript("free", "echo free", fields{"permissions": nil})
	r.addScript("socket", "", fields{"permissions": fields{"sockets": true}})
	r.addScript("odd", "", fields{"input": fields{"type": "object", "x-mcp-header": "A"}})
	r.run("pkg", "add", "--yes", gcetest.AppPackage(t, r.path("app"), "app"))
	r.addScript("broken", "", nil)
	require.NoError(t, os.WriteFile(r.path("broken", "Headerfile.json"), []byte("{"), 0o600))
	c := r.serve(newest, "--all")
	names := func() []string { return slices.Sorted(maps.Keys(c.tools())) }

	require.Equal(t, []string{"reader", "writer"}, names())
	hints := func(readOnly, openWorld bool) *mcp.ToolAnnotations {
		return &mcp.ToolAnnotations{ReadOnlyHint: readOnly, DestructiveHint: new(!readOnly), OpenWorldHint: &openWorld}
	}
	assert.Equal(t, hints(true, false), c.tools()["reader"].Annotations)
	assert.Equal(t, hints(false, false), c.tools()["writer"].Annotations)

	r.run("pkg", "permissions", "reader", "--network")
	receive(t, c.listChanged)
	assert.Equal(t, hints(false, true), c.tools()["reader"].Annotations)

	r.run("pkg", "permissions", "reader", "--unconfine")
	result, err := c.CallTool(t.Context(), &mcp.CallToolParams{Name: "reader"})
	assert.True(t, err != nil || result.IsError, "it is refused, whether or not the list has caught up")
	receive(t, c.listChanged)
	assert.Equal(t, []string{"writer"}, names())

	r.run("pkg", "remove", "--yes", "writer")
	receive(t, c.listChanged)
	assert.Empty(t, names())
	for _, warning := range []string{
		"free is left out: it is not confined", "socket is left out: it may use Unix sockets",
		"app is left out: it is an app", "broken is left out", "odd is left out: MCP does not allow", "reader is left out",
	} {
		assert.Equal(t, 1, strings.Count(c.stderr(), warning), "%s in %s", warning, c.stderr())
	}

	named := r.serve(newest, "free", "broken")
	assert.Len(t, named.tools(), 1)
	assert.Equal(t, hints(false, true), named.tools()["free"].Annotations)
	assert.Equal(t, []string{"free\n"}, texts(named.call("free", nil)))

	for args, want := range map[string]string{"mcp fre": "free", "mcp": "names or --all", "mcp --all free": "names or --all"} {
		output, err := r.command(r.gce, strings.Fields(args)...).CombinedOutput()
		require.Error(t, err)
		assert.Contains(t, string(output), want)
	}
}

func TestPackagesEndWithTheServer(t *testing.T) {
	t.Parallel()
	for name, signal := range map[string]os.Signal{"end of input": nil, "SIGTERM": syscall.SIGTERM, "SIGKILL": syscall.SIGKILL} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t)
			r.addPuppet("puppet", nil)
			server := r.command(r.gce, "mcp", "puppet")
			stdin, err := server.StdinPipe()
			require.NoError(t, err)
			stdout, err := server.StdoutPipe()
			require.NoError(t, err)
			require.NoError(t, server.Start())
			session, err := mcp.NewClient(&mcp.Implementation{Name: "test"}, nil).
				Connect(t.Context(), &mcp.IOTransport{Reader: stdout, Writer: stdin}, nil)
			require.NoError(t, err)
			c := &client{ClientSession: session, t: t}

			opened := c.call("puppet", steps("pid=open", "open", "sleep"))
			assert.Contains(t, strings.Join(texts(opened), "\n"), "keeps running until this server ends")
			c.begin(t.Context(), "puppet", steps("child=detached", "pid=busy", "sleep", "parent", "sleep"))
			openHasEnded := r.awaitProcess("open")
			busyHasEnded := r.awaitProcess("busy")
			require.False(t, openHasEnded() || busyHasEnded())

			if signal == nil {
				require.NoError(t, stdin.Close())
			} else {
				require.NoError(t, server.Process.Signal(signal))
			}
			assert.Equal(t, signal == syscall.SIGKILL, server.Wait() != nil)
			require.Eventually(t, openHasEnded, patience, glance)
			require.Eventually(t, busyHasEnded, patience, glance)
		})
	}
}

func TestAnExistingServerWorksConfinedThroughItsLink(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	const example = "github.com/modelcontextprotocol/go-sdk/examples/server/memory"
	repo := gittest.New(t).Repo(t, "memory")
	build := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-s -w", "-o", filepath.Join(repo.Dir, "server"), example)
	output, err := build.CombinedOutput()
	require.NoError(t, err, "%s", output)
	repo.Commit(t, map[string]string{"Headerfile.json": asJSON(t, fields{
		"format": 2, "name": "memory", "version": "1.0.0", "desc": "Keeps a graph", "repo": repo.URL,
		"mode": "command", "cmd1": "server", "permissions": fields{"write": []string{r.path("shared")}},
	})})
	r.run("pkg", "install", "--yes", repo.URL)

	entities := fields{"entities": []fields{{"name": "gce", "entityType": "tool", "observations": []string{"runs"}}}}
	granted := r.connect(newest, r.command(r.path("home", "bin", "memory"), "-memory", r.path("shared", "graph")))
	require.Contains(t, granted.tools(), "create_entities")
	assert.False(t, granted.call("create_entities", entities).IsError)
	assert.FileExists(t, r.path("shared", "graph"))

	denied := r.connect(oldest, r.command(r.path("home", "bin", "memory"), "-memory", r.path("graph")))
	assert.Contains(t, texts(denied.call("create_entities", entities))[0], "permission denied")
	assert.NoFileExists(t, r.path("graph"))
}
