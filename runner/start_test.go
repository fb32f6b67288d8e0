package runner

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry"
)

func TestArgumentsArriveUnchanged(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	dir := r.add("echo", map[string]any{"args": []string{"args", "{PATH}"}})
	args := []string{"a b", "", "x;y", `C:\tmp\new`, "--help", `"$HOME"`, "{PATH}", "é日\n"}
	var got []string
	require.NoError(t, json.Unmarshal([]byte(r.answer(r.request(Request{Package: "ECHO", Args: args}))), &got))
	assert.Equal(t, append([]string{dir}, args...), got)
}

func TestFolderAndStdinAreTheCallers(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	dir, err := filepath.EvalSymlinks(r.root)
	require.NoError(t, err)
	assert.Equal(t, dir, r.answer(r.request(Request{Folder: r.dir, Dir: dir, Args: []string{"cwd"}})))

	require.NoError(t, os.WriteFile(r.file("input"), []byte("typed\n"), 0o600))
	stdin, err := os.Open(r.file("input"))
	require.NoError(t, err)
	defer stdin.Close()
	assert.Equal(t, "typed\n", r.answer(r.request(Request{Stdin: stdin, Args: []string{"stdin"}})))
	assert.Empty(t, r.answer(r.start("stdin")))
}

func TestEnvironment(t *testing.T) {
	r := newRig(t)
	bin, err := os.Executable()
	require.NoError(t, err)
	dir := r.add("app", map[string]any{"dependencies": map[string]string{"puppet": "^1"}})
	t.Setenv("GCE_TOKEN", "secret")
	t.Setenv("GCE_DATA_DIR", "of the package that called gce")
	t.Setenv("COLOUR", "green")
	t.Setenv("no_proxy", "")
	t.Setenv("NO_PROXY", "intranet, localhost")
	dependencies, err := json.Marshal(map[string]string{"puppet": r.dir})
	require.NoError(t, err)
	for name, want := range map[string]string{
		"GCE_TOKEN":        "unset",
		"COLOUR":           "green",
		"NO_PROXY":         "intranet,localhost,127.0.0.1,::1",
		"no_proxy":         "intranet,localhost,127.0.0.1,::1",
		"GCE_HOME":         r.inventory.Home(),
		"GCE_BIN":          bin,
		"GCE_PACKAGE_DIR":  dir,
		"GCE_DATA_DIR":     r.inventory.DataDir("app"),
		"GCE_DEPENDENCIES": string(dependencies),
	} {
		assert.Equal(t, want, r.answer(r.request(Request{Package: "app", Args: []string{"env=" + name}})), name)
	}
	assert.DirExists(t, r.inventory.DataDir("app"))
}

func TestAHostNamesTheGceOfItsPackages(t *testing.T) {
	gce := filepath.Join(t.TempDir(), "gce")
	r := newRig(t).anotherWith(Options{Gce: gce})
	assert.Equal(t, gce, r.answer(r.start("env=GCE_BIN")))
}

func TestAHostsGceIsLocated(t *testing.T) {
	name := "gce"
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	r, dir := newRig(t), t.TempDir()
	gce := filepath.Join(dir, name)
	require.NoError(t, os.WriteFile(gce, nil, 0o755))
	t.Setenv("PATH", dir+string(filepath.ListSeparator)+os.Getenv("PATH"))
	t.Chdir(filepath.Dir(dir))
	for given, want := range map[string]string{
		"gce":                                   gce,
		filepath.Join(filepath.Base(dir), name): gce,
		"absent-gce":                            "absent-gce",
	} {
		host := r.anotherWith(Options{Gce: given})
		assert.Equal(t, want, host.answer(host.start("env=GCE_BIN")), given)
	}
}

func TestAProxyDoesNotGetTheCallback(t *testing.T) {
	gcetest.Need(t, "curl")
	r := newRig(t)
	r.script(`curl -sS -H "oid: $2" -d '{"ack":true,"hasData":false,"message":"direct"}' "http://localhost:$1/epkg/response"`)
	proxy := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("the proxy was asked") }))
	defer proxy.Close()
	t.Setenv("http_proxy", proxy.URL)
	t.Setenv("no_proxy", "")
	t.Setenv("NO_PROXY", "")
	assert.Equal(t, "direct", r.answer(r.start()))
}

// script replaces the puppet with a shell script.
func (r *rig) script(text string) {
	r.t.Helper()
	unixOnly(r.t)
	require.NoError(r.t, os.WriteFile(r.entry(), []byte("#!/bin/sh\n"+text+"\n"), 0o755))
}

func unixOnly(t *testing.T) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no #! lines, modes or SIGTERM")
	}
}

func TestAnEntryPointWithoutItsModeRuns(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	require.NoError(t, os.Chmod(r.entry(), 0o644))
	assert.Equal(t, "hi", r.answer(r.start("say=hi")))
}

func TestAFailedStartNamesItsCause(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	failure := func(request Request) error {
		op := r.request(request)
		result := r.result(op)
		assert.Equal(t, Failed, result.Status)
		assert.Empty(t, op.Leftovers())
		assert.NoError(t, op.Stop())
		assert.NoFileExists(t, r.home.Operation(result.OID))
		return result.Err
	}
	r.add("exotic", map[string]any{"cmd": "no-such-interpreter -u", "requirements": []string{"Exotic 3"}})
	err := failure(Request{Package: "exotic"})
	require.EqualError(t, err, `cannot start exotic: the command "no-such-interpreter" is not on PATH`)
	assert.Equal(t, "exotic requires: Exotic 3", fault.Hint(err))
	require.ErrorContains(t, failure(Request{Dir: r.file("gone")}), "the working folder "+r.file("gone")+" does not exist")

	unixOnly(t)
	for content, want := range map[string]string{
		"#!/no/such/shell\n": `needs the interpreter "/no/such/shell"`,
		"#!/bin/sh\r\n":      "has a Windows line end",
		"MZ\x90\x00":         "is a Windows program",
		"echo hi\n":          "is not a program",
	} {
		require.NoError(t, os.WriteFile(r.entry(), []byte(content), 0o755))
		require.ErrorContains(t, failure(Request{}), want)
	}
}

func TestRefusedRequests(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	refusal := func(request Request) error {
		op, err := r.Start(t.Context(), request)
		assert.Nil(t, op)
		return err
	}
	require.ErrorIs(t, refusal(Request{Package: "nothing"}), registry.ErrNotFound)
	require.ErrorContains(t, refusal(Request{Package: "puppet", OID: "../x"}), "operation id")
	// Adding refuses a dependency that cannot be had, but an edit can bring one.
	gcetest.Package(t, r.add("needy", nil), "needy", map[string]any{"dependencies": map[string]string{"absent": "^1"}})
	require.EqualError(t, refusal(Request{Package: "needy"}), "needy needs absent ^1, which is not on this machine")

	op := r.request(Request{OID: "mine", Args: []string{"sleep"}})
	require.ErrorIs(t, refusal(Request{Package: "puppet", OID: "MINE"}), ErrOIDInUse)
	require.NoError(t, op.Stop())
	assert.Equal(t, "again", r.answer(r.request(Request{OID: "mine", Args: []string{"say=again"}})))

	r.Close()
	require.ErrorIs(t, refusal(Request{Package: "puppet"}), ErrClosed)
}

func TestManyOperationsAtOnce(t *testing.T) {
	r := newRig(t) // not in parallel, so that every child of this process is its own
	ops := make([]*Operation, 60)
	var wg sync.WaitGroup
	for i := range ops {
		wg.Go(func() {
			steps := [][]string{{}, {"child"}, {"child=detached"}}[i%3]
			var err error
			ops[i], err = r.Start(t.Context(), Request{Package: "puppet", Args: append(steps, "say="+strconv.Itoa(i))})
			assert.NoError(t, err)
		})
	}
	wg.Wait()
	require.NotContains(t, ops, (*Operation)(nil))
	for i, op := range ops {
		assert.Equal(t, strconv.Itoa(i), r.answer(op))
		assert.Regexp(t, "^[0-9a-f]{32}$", op.Result().OID)
		assert.Empty(t, r.output(op))
	}
	records, err := os.ReadDir(r.home.Operations())
	require.NoError(t, err)
	assert.Empty(t, records)
	assert.Eventually(t, func() bool { return len(children()) == 0 }, waitLimit, poll, "zombies")
}

// children lists this process's children, zombies too, where /proc tells.
func children() (pids []string) {
	lists, _ := filepath.Glob("/proc/self/task/*/children")
	for _, list := range lists {
		text, _ := os.ReadFile(list)
		pids = append(pids, strings.Fields(string(text))...)
	}
	return pids
}
