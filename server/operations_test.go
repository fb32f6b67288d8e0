package server

import (
	"bytes"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/runner"
)

func TestDeleteEndsAnOperation(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	waiter := r.requestAside("silent", "sleep")
	assert.Equal(t, runner.Terminated, r.do(http.MethodDelete, "/epkg/operations/silent", "").operation(http.StatusOK).Status)
	assert.Equal(t, runner.Terminated, (<-waiter).operation(http.StatusOK).Status)

	assert.True(t, r.request(fields{"oid": "opened"}, "child=detached", "open", "sleep").operation(http.StatusOK).Opened)
	assert.Len(t, r.processes(), 1)
	assert.Equal(t, runner.Completed, r.do(http.MethodDelete, "/epkg/operations/opened", "").operation(http.StatusOK).Status)
	assert.JSONEq(t, "[]", r.get("/epkg/processes").body)
}

func TestUnknownOperation(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	r.request(fields{"wait": false}, "sleep").operation(http.StatusAccepted)
	// The name of a package must not stand for its operation, whose OID it would give away.
	for _, a := range []answer{
		r.get("/epkg/operations/puppet"), r.get("/epkg/operations/puppet/log"), r.do(http.MethodDelete, "/epkg/operations/puppet", ""),
	} {
		a.refused(http.StatusNotFound, "operation-not-found", "puppet")
	}
}

func TestReadKeySeesNoWaitingOID(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	r.request(fields{"oid": "answered"}, "open", "sleep").text()
	r.request(fields{"oid": "unanswered", "wait": false}, "sleep").operation(http.StatusAccepted)
	oids := func(v visitor) (all []string) {
		for _, p := range v.processes() {
			all = append(all, p.OID)
		}
		return all
	}
	assert.ElementsMatch(t, []string{"answered", ""}, oids(r.addKey(keys.Read)))
	assert.ElementsMatch(t, []string{"answered", "unanswered"}, oids(r.addKey(keys.Run)))
}

func TestLogIsPlainText(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	r.request(fields{"oid": "loud"}, "out=<b>one</b>", "err=two\x1b]0;title\a", "say=hi").text()
	log := r.get("/epkg/operations/loud/log")
	assert.True(t, strings.HasPrefix(log.body, "<b>one</b>\ntwo"), log.body)
	assert.NotContains(t, log.body, "\x1b")
	assert.Equal(t, "text/plain; charset=utf-8", log.header.Get("Content-Type"))
	assert.Equal(t, "nosniff", log.header.Get("X-Content-Type-Options"))
}

func TestManual(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	dir := r.addPackage("words")
	manual := r.get("/epkg/packages/words/man")
	assert.Equal(t, "words performs the steps that it is given.\n", manual.body)
	assert.Equal(t, "text/plain; charset=utf-8", manual.header.Get("Content-Type"))
	r.get("/epkg/packages/absent/man").refused(http.StatusNotFound, "package-not-found", "absent")

	for _, file := range []string{"Manfile", "Headerfile.json"} {
		require.NoError(t, os.Remove(filepath.Join(dir, file)))
		r.get("/epkg/packages/words/man").refused(http.StatusConflict, "broken-package", file)
	}
}

func TestOperationOfTheCommandLine(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	var stderr bytes.Buffer
	run := exec.CommandContext(t.Context(), gcetest.Gce(t), "pkg", "run", "--oid", "typed", "puppet", "out=begun", "sleep")
	run.Env, run.Stderr = append(os.Environ(), "GCE_HOME="+r.reg.Home()), &stderr
	require.NoError(t, run.Start())
	require.Eventually(t, func() bool {
		return r.get("/epkg/operations/typed/log").body == "begun\n" && r.get("/epkg/operations/typed").status == http.StatusOK
	}, testTimeout, pollInterval)

	assert.Equal(t, runner.Running, r.get("/epkg/operations/typed").operation(http.StatusOK).Status)
	assert.NotContains(t, r.addKey(keys.Read).get("/epkg/processes").body, "typed")
	r.request(fields{"oid": "typed"}, "say=hi").refused(http.StatusConflict, "conflict", "typed")

	assert.Equal(t, runner.Terminated, r.do(http.MethodDelete, "/epkg/operations/typed", "").operation(http.StatusOK).Status)
	require.Error(t, run.Wait())
	assert.Contains(t, stderr.String(), "stopped")
}
