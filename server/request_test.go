package server

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/access"
)

// gate returns a step at which the puppet waits, and what lets it go on.
func gate(t *testing.T) (step string, open func()) {
	file := filepath.Join(t.TempDir(), "open")
	return "await=" + file, func() { require.NoError(t, os.WriteFile(file, nil, 0o600)) }
}

func TestRequestReturnsTheOperation(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	assert.JSONEq(t, `{"oid": "first", "package": "puppet", "version": "1.0.0", "status": "completed", "opened": false,
		"response": {"ack": true, "hasData": false, "message": "hi"}}`, r.request(fields{"oid": "first"}, "say=hi").body)
	assert.JSONEq(t, `["a b", "", "$HOME", "--json", "é"]`, r.request(nil, "args", "a b", "", "$HOME", "--json", "é").text())

	crashed := r.request(nil, "exit=3").operation(http.StatusOK)
	assert.Equal(t, runner.Failed, crashed.Status)
	assert.Equal(t, new(3), crashed.ExitCode)
	assert.Regexp(t, "^[0-9a-f]{32}$", crashed.OID)
}

func TestRequestWithoutWaiting(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	wait, open := gate(t)
	accepted := r.request(fields{"wait": false}, wait, "say=late")
	assert.Equal(t, runner.Running, accepted.operation(http.StatusAccepted).Status)
	location := accepted.header.Get("Location")
	assert.Equal(t, runner.Running, r.get(location).operation(http.StatusOK).Status)

	open()
	require.Eventually(t, func() bool { return !strings.Contains(r.get(location).body, `"running"`) }, testTimeout, pollInterval)
	assert.Equal(t, "late", r.get(location).text())
}

func TestSameOIDStartsNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{MaxOperations: 1})
	wait, open := gate(t)
	pid := filepath.Join(t.TempDir(), "pid")
	steps := []string{"pid=" + pid, wait, "say=once"}
	first := r.requestAside("twin", steps...)
	assert.Equal(t, runner.Running, r.request(fields{"oid": "twin", "wait": false}, steps...).operation(http.StatusAccepted).Status)
	r.request(fields{"oid": "twin"}, "say=other").refused(http.StatusConflict, "conflict", "twin")
	assert.Len(t, r.processes(), 1)
	open()
	assert.Equal(t, "once", (<-first).text())

	require.NoError(t, os.Remove(pid))
	assert.Equal(t, "once", r.request(fields{"oid": "twin"}, steps...).text())
	assert.NoFileExists(t, pid)
	r.request(fields{"oid": "twin", "cwd": t.TempDir()}, steps...).refused(http.StatusConflict, "conflict", "twin")
}

func TestTooManyOperations(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{MaxOperations: 2})
	r.request(nil, "open", "sleep").text() // it has answered, and so does not count
	r.request(fields{"package": "absent"}).refused(http.StatusNotFound, "package-not-found", "absent")
	for _, oid := range []string{"one", "two"} {
		r.request(fields{"oid": oid, "wait": false}, "sleep").operation(http.StatusAccepted)
	}
	busy := r.request(nil, "say=hi")
	busy.refused(http.StatusTooManyRequests, "too-many-operations", "2 operations")
	assert.Equal(t, "1", busy.header.Get("Retry-After"))

	r.do(http.MethodDelete, "/epkg/operations/one", "").operation(http.StatusOK)
	assert.Equal(t, "hi", r.request(nil, "say=hi").text())
}

func TestTimeoutEndsTheProcesses(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	result := r.request(fields{"timeout": 0.2}, "sleep").operation(http.StatusOK)
	assert.Equal(t, runner.Terminated, result.Status)
	assert.Contains(t, result.Error, "200ms")
	assert.Empty(t, r.processes())
}

func TestPackageThatMissesTheCallbackIsToldHow(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	r.request(fields{"oid": "astray"}, "path=/response", "say=hi", "reply").operation(http.StatusOK)
	assert.Contains(t, r.get("/epkg/operations/astray/log").body, "must be /epkg/response")
}

func TestWorkingFolder(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	dir, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	assert.Equal(t, dir, r.request(fields{"cwd": dir}, "cwd").text())
	own, err := os.Getwd()
	require.NoError(t, err)
	assert.Equal(t, own, r.request(nil, "cwd").text())
}

func TestBadRequests(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	for body, title := range map[string]string{
		``:                                   "needs a JSON body",
		`{"package": `:                       "JSON",
		`[]`:                                 "array",
		`{}`:                                 "package: is required",
		`{"package": "./puppet"}`:            "is a folder",
		`{"package": ".."}`:                  "package",
		`{"package": "puppet", "arg": []}`:   `"arg"`,
		`{"package": "puppet", "args": "x"}`: "args",
		`{"package": "puppet", "args": ["\u0000"]}`: "NUL",
		`{"package": "puppet", "args": [null]}`:     "not null",
		`{"package": "puppet", "oid": "a/b"}`:       "oid",
		`{"package": "puppet", "cwd": "absent"}`:    "cwd",
		`{"package": "puppet", "timeout": -1}`:      "timeout",
		`{"package": "puppet", "timeout": 1e300}`:   "timeout",
	} {
		r.do(http.MethodPost, "/epkg/request", body).refused(http.StatusBadRequest, "bad-request", title)
	}
	r.do(http.MethodPost, "/epkg/request", strings.Repeat(" ", 49*units.MiB+1), "Expect", "100-continue").
		refused(http.StatusRequestEntityTooLarge, "too-large", "49 MiB")

	dir := r.addPackage("broken")
	r.request(fields{"package": dir}).refused(http.StatusBadRequest, "bad-request", "is a folder")
	require.NoError(t, os.RemoveAll(dir))
	r.request(fields{"package": "broken"}).refused(http.StatusConflict, "cannot-run", "broken")
}

func TestManyRequestsGetTheirOwnAnswers(t *testing.T) {
	t.Parallel()
	const requests, packages = 200, 4
	r := newRig(t, Options{})
	name := func(i int) string { return fmt.Sprint("puppet", i%packages) }
	for i := range packages {
		r.addPackage(name(i))
	}
	answers, start := make([]answer, requests), make(chan struct{})
	var all sync.WaitGroup
	for i := range answers {
		all.Go(func() {
			<-start
			pause := fmt.Sprintf("sleep=%dms", 1000+i%10*100) // so that runs overlap, and end in another order
			answers[i] = r.request(fields{"package": name(i), "timeout": 300}, pause, fmt.Sprint("say=", i))
		})
	}
	close(start)
	all.Wait()
	for i, a := range answers {
		assert.Equal(t, fmt.Sprint(i), a.text())
		assert.Equal(t, name(i), a.operation(http.StatusOK).Package)
	}
}

func TestRunOutlastsTheServersTimeouts(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	impatient := httptest.NewUnstartedServer(r.core.Handler(access.Origins{}, r.routes))
	impatient.Config.ReadTimeout, impatient.Config.WriteTimeout = 2*time.Second, 2*time.Second
	impatient.Start()
	defer impatient.Close()
	assert.Equal(t, "late", visitor{t, impatient.URL, r.Key}.request(nil, "sleep=3s", "say=late").text())
}
