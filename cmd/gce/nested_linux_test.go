package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/process/sandbox"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// nestedRig is a home whose packages run one another. The ordinary ones run their
// argument as a line of shell, in which "run" stands for `gce pkg run`.
type nestedRig struct {
	t   *testing.T
	dir string
}

func newEmptyNestedRig(t *testing.T) nestedRig {
	t.Helper()
	if support := sandbox.Probe(); !support.Enforced {
		t.Skip(support.Reason)
	}
	r := nestedRig{t: t, dir: t.TempDir()}
	t.Cleanup(func() { r.succeed("pkg", "stop", "--all") })
	return r
}

func newNestedRig(t *testing.T) nestedRig {
	t.Helper()
	r := newEmptyNestedRig(t)
	require.NoError(t, os.Mkdir(r.file("shared"), 0o700))
	require.NoError(t, os.WriteFile(r.file("shared/note"), []byte("noted\n"), 0o600))
	require.NoError(t, os.WriteFile(r.file("secret"), []byte("secret\n"), 0o600))

	none := map[string]any{}
	shared := map[string]any{"write": []string{r.file("shared")}, "env": []string{"WORD"}}
	r.succeed("pkg", "add", gcetest.Package(t, r.file("answers"), "answers", map[string]any{"format": 2, "args": nil}))
	r.succeed("pkg", "add", gcetest.Package(t, r.file("sealed"), "sealed",
		map[string]any{"format": 2, "args": nil, "permissions": none}))
	r.addShell("stranger", "command", nil)
	r.addShell("plain", "command", nil)
	r.addShell("narrow", "command", none, "plain")
	r.addShell("wide", "command", map[string]any{"read": []string{r.file("secret")}})
	r.addShell("middle", "callback", none, "sealed")
	all := []string{"narrow", "wide", "answers", "middle"}
	r.addShell("tool", "command", shared, all...)
	r.addShell("online", "command", map[string]any{"network": true}, all...)
	r.addShell("plugin", "callback", shared, all...)
	return r
}

func (r nestedRig) file(name string) string { return filepath.Join(r.dir, name) }

func (r nestedRig) addShell(name, mode string, permissions map[string]any, needs ...string) {
	r.t.Helper()
	dependencies := map[string]string{}
	for _, needed := range needs {
		dependencies[needed] = "*"
	}
	header := map[string]any{
		"format": 2, "mode": mode, "args": nil, "cmd": "sh", "cmd1": "{PATH}/run.sh", "dependencies": dependencies,
	}
	if permissions != nil {
		header["permissions"] = permissions
	}
	dir := gcetest.Package(r.t, r.file(name), name, header)
	const script = `run() { "$GCE_BIN" pkg run "$@"; }; for line; do :; done; eval "$line"`
	require.NoError(r.t, os.WriteFile(filepath.Join(dir, "run.sh"), []byte(script), 0o600))
	r.succeed("pkg", "add", "--yes", dir)
}

func (r nestedRig) command(args ...string) *exec.Cmd {
	cmd := exec.Command(gcetest.GceWithLauncher(r.t), args...)
	cmd.Dir = r.dir
	cmd.Env = append(os.Environ(), "GCE_HOME="+r.file("home"), "WORD=hello")
	return cmd
}

func (r nestedRig) succeed(args ...string) string {
	r.t.Helper()
	output, err := r.command(args...).CombinedOutput()
	require.NoError(r.t, err, "%s", output)
	return string(output)
}

// within returns what a line prints in a package, and then its status.
func (r nestedRig) within(name, line string) string {
	r.t.Helper()
	return r.succeed("pkg", "run", "--timeout", "1m", name, "{ "+line+"; } 2>&1; echo status $?")
}

// throughService returns what a line prints in a package that the service runs.
func (r nestedRig) throughService(name, line string) string {
	r.t.Helper()
	server := gcetest.Serve(r.t, []string{"GCE_HOME=" + r.file("home")}, "serve", "--port", "0")
	defer server.Stop()
	body, err := json.Marshal(map[string]any{"package": name, "args": []string{line + " >" + r.file("shared/printed")}})
	require.NoError(r.t, err)
	req, err := http.NewRequestWithContext(r.t.Context(), http.MethodPost, server.URL+"/epkg/request", bytes.NewReader(body))
	require.NoError(r.t, err)
	req.Header.Set("Authorization", "Bearer "+server.Key)
	resp, err := http.DefaultClient.Do(req)
	require.NoError(r.t, err)
	defer resp.Body.Close()
	require.Equal(r.t, http.StatusOK, resp.StatusCode)
	printed, err := os.ReadFile(r.file("shared/printed"))
	require.NoError(r.t, err)
	return string(printed)
}

// awaitPID returns the PID that a package writes to a file in the shared folder.
func (r nestedRig) awaitPID(name string) (pid int) {
	r.t.Helper()
	require.EventuallyWithT(r.t, func(c *assert.CollectT) {
		text, _ := os.ReadFile(r.file("shared/" + name))
		var err error
		pid, err = strconv.Atoi(strings.TrimSpace(string(text)))
		require.NoError(c, err)
	}, time.Minute, 10*time.Millisecond)
	return pid
}

// timeOutParent lets a dependency time out, and returns the PID of its child. On a busy
// machine the time may be up before there is a child, so it tries again with more.
func (r nestedRig) timeOutParent(flags string) (child int) {
	r.t.Helper()
	require.NoError(r.t, os.RemoveAll(r.file("shared/child")))
	for timeout := 200 * time.Millisecond; ; timeout *= 2 {
		line := fmt.Sprintf(`run %s --timeout %s plain 'sleep 100 & echo $! >shared/child; wait'`, flags, timeout)
		require.Contains(r.t, r.within("tool", line), "plain timed out")
		if written, _ := os.ReadFile(r.file("shared/child")); len(written) > 0 {
			return r.awaitPID("child")
		}
	}
}

func TestConfinedPackageRunsItsDependencies(t *testing.T) {
	t.Parallel()
	r := newNestedRig(t)
	cases := []struct{ about, caller, line, want string }{
		{"streams and status", "tool", `echo hi | run plain 'cat; exit 7'`, "hi\nstatus 7"},
		{"JSON", "tool", `run --json narrow 'echo hi'`, `"stdout":"hi\n"`},
		{"command", "tool", `run --command nope plain`, `plain has no command "nope"`},
		{"the caller's rights", "tool", `run plain 'echo $WORD; cat shared/note'`, "hello\nnoted\nstatus 0"},
		{"no more than those", "tool", `run wide 'cat secret'`, "Permission denied"},
		{"no more than its own", "tool", `run narrow 'cat shared/note'`, "Permission denied"},
		{"nor its variables", "tool", `run narrow 'echo "[$WORD]"'`, "[]\n"},
		{"nor through another", "tool", `run narrow 'run plain "cat shared/note"'`, "Permission denied"},
		{"--sandbox", "tool", `run --sandbox plain 'cat shared/note'`, "Permission denied"},
		{"data is written", "tool", `run narrow 'echo kept >$GCE_DATA_DIR/f'`, "status 0"},
		{"and kept", "tool", `run narrow 'cat $GCE_DATA_DIR/f'; cat $GCE_DATA_DIR/.dependencies/narrow/f`, "kept\nkept\n"},
		{"with the network", "online", `run answers say=one; run sealed say=two`, "one\ntwo\nstatus 0"},
		{"by relay", "plugin", `run answers say=one; run sealed raw=bad say=two`, "one\ntwo\nstatus 0"},
		{"by two relays", "plugin", `run middle 'run sealed say=deep'`, "deep\n"},
		{"a relay within the network", "online", `run middle 'run sealed say=deep'`, "deep\n"},
		{"one that stays", "plugin", `run sealed open await=shared/end; : >shared/end`, "`gce pkg stop plugin` ends it"},
		{"a crash", "plugin", `run sealed exit=3`, "status 3"},
		{"no answer in time", "plugin", `run --timeout 50ms sealed sleep`, "sealed timed out"},

		{"no port", "tool", `run answers say=one`, "tool is confined without the network, and answers needs a port"},
		{"no dependency", "tool", `run stranger true`, `can run only its dependencies, and "stranger" is not one`},
		{"the caller's dependency", "tool", `run narrow 'run wide true'`, "narrow is confined, so it can run only"},
		{"no dependencies at all", "wide", `run plain true`, `name the package under "dependencies"`},
		{"a folder", "tool", `run ./plain true`, "tool is confined"},
		{"the inventory", "tool", `"$GCE_BIN" pkg show`, "tool is confined, so it cannot use gce's home"},
		{"the keys", "tool", `"$GCE_BIN" key list`, "tool is confined, so it cannot use gce's home"},
		{"the version and help", "wide", `"$GCE_BIN" --version && "$GCE_BIN" pkg run --help`, "status 0"},
	}
	for _, c := range cases {
		assert.Contains(t, r.within(c.caller, c.line), c.want, c.about)
	}
	assert.NoDirExists(t, r.file("home/data/narrow"))
	assert.NoDirExists(t, r.file("home/logs/sealed"))

	assert.Contains(t, r.throughService("plugin", "run sealed say=served"), "served\n")

	// A timeout ends the dependency's children too.
	for _, flags := range []string{"", "--json"} {
		child := r.timeOutParent(flags)
		assert.False(t, stillRuns(child))
	}

	// Stopping the caller ends what it runs.
	caller := r.command("pkg", "run", "plugin", "run answers pid=shared/inner sleep")
	require.NoError(t, caller.Start())
	inner := r.awaitPID("inner")
	r.succeed("pkg", "stop", "plugin")
	require.Error(t, caller.Wait())
	assert.Eventually(t, func() bool { return syscall.Kill(inner, 0) != nil }, time.Minute, 10*time.Millisecond)
	var running []any
	require.NoError(t, json.Unmarshal([]byte(r.succeed("pkg", "ps", "--json")), &running))
	assert.Empty(t, running)
}
