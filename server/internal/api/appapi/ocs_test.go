package appapi_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

const (
	appAPI     = "/ocs/v1.php/apps/app_api"
	statusPath = appAPI + "/ex-app/status?format=json"
	statePath  = appAPI + "/ex-app/state?format=json"
	logPath    = appAPI + "/api/v1/log?format=json"
)

// data reads a reply as the Python SDK does.
func (r rig) data(got reply, status int) any {
	r.t.Helper()
	require.Equal(r.t, status, got.status, "%s", got.body)
	ocs := servertest.Decode[map[string]object](r.t, got.body)["ocs"]
	if status == 200 {
		assert.Subset(r.t, ocs["meta"], object{"status": "ok"})
	} else {
		assert.Subset(r.t, ocs["meta"], object{"status": "failure", "statuscode": float64(status)})
		assert.NotEmpty(r.t, ocs["meta"].(object)["message"])
	}
	require.Contains(r.t, ocs, "data")
	return ocs["data"]
}

func (r rig) logged(text string) (lines []string) {
	r.t.Helper()
	for _, record := range servertest.Decode[[]object](r.t, r.call("log_get", object{"x": text, "n": 1000})) {
		lines = append(lines, fmt.Sprint(record["l"], " ", record["msg"]))
	}
	return lines
}

func TestTheCallsOfAnApp(t *testing.T) {
	r := start(t)
	r.enableApp("notes", "old-path")
	own := signed("notes", r.secretOf("notes"))
	r.call("supervisor_lock", object{"l": "k"})

	assert.EqualValues(t, 1, r.data(r.send("GET", statePath, "", own...), 200))
	offer := r.data(r.send("GET", "/ocs/v1.php/cloud/capabilities?format=json", "", own...), 200).(object)
	assert.Subset(t, offer["capabilities"].(object)["app_api"], object{"loglevel": 0.0})
	for _, field := range []string{"major", "minor", "micro", "string", "extendedSupport"} {
		assert.Contains(t, offer["version"], field)
	}
	for _, c := range []struct {
		method, path, body string
		status             int
	}{
		{"PUT", statusPath, `{"progress": 100, "error": ""}`, 200},
		{"PUT", statusPath, `{"progress": 33.3, "error": null}`, 200},
		{"PUT", appAPI + "/apps/status/NOTES", `{"progress": 0}`, 200},
		{"PUT", appAPI + "/apps/status/other", `{"progress": 1}`, 401},
		{"PUT", statusPath, `{"progress": 101}`, 400},
		{"PUT", statusPath, `{"progress": -1}`, 400},
		{"PUT", statusPath, `{}`, 400},
		{"PUT", statusPath, `progress=1`, 400},
		{"POST", logPath, `{"level": 4, "message": "hi"}`, 200},
		{"POST", logPath, `{"level": 5, "message": "hi"}`, 400},
		{"GET", statusPath, "", 404},
		{"GET", appAPI + "/api/v1/users", "", 404},
	} {
		assert.Equal(t, []any{}, r.data(r.send(c.method, c.path, c.body, own...), c.status), "%s %.40s", c.path, c.body)
	}

	// Sent unasked on a connection that is to close, the body could meet a reset before the refusal is read.
	tooLarge := r.send("POST", logPath, strings.Repeat(" ", 1<<20+1), append(own, "Expect", "100-continue")...)
	assert.Equal(t, []any{}, r.data(tooLarge, 413))
}

func TestASecretIsGoodForItsOwnAppAlone(t *testing.T) {
	r := start(t)
	r.enableApp("notes")
	r.enableApp("other")
	secret := r.secretOf("notes")

	r.data(r.send("GET", statePath, "", signed("other", secret)...), 401)
	r.data(r.send("GET", statePath, "", signed("notes", r.Key)...), 401)
	r.data(r.asAdmin("GET", statePath, "EX-APP-ID", "notes"), 401)
	for _, path := range []string{"/apps/notes/echo", "/apps/other/echo", "/epkg/processes"} {
		r.refused(r.send("GET", path, "", signed("notes", secret)...), 401, "unauthorized", "key")
		r.refused(r.send("GET", path, "", "Authorization", "Bearer "+secret), 401, "unauthorized", "key")
	}
	r.setEnabled("notes", 0)
	r.data(r.send("GET", statePath, "", signed("notes", secret)...), 401)
}

func TestAnAppStartsDuringMaintenance(t *testing.T) {
	r := start(t)
	r.call("supervisor_lock", object{"l": "k"})
	r.enableApp("notes", "log")
	assert.Contains(t, gcetest.AppCalls(t, r.Registry.DataDir("notes")), "PUT /enabled?enabled=1")
	assert.Len(t, r.logged("hello from notes"), 1)
}

func TestTheLogIsTextAndBounded(t *testing.T) {
	r := start(t)
	r.enableApp("notes")
	r.enableApp("quiet")
	own := signed("notes", r.secretOf("notes"))
	say := func(message string, from []string) {
		r.data(r.send("POST", logPath, `{"level": 2, "message": "`+message+`"}`, from...), 200)
	}

	say(`red\u001b[31m\nforged`, own)
	lines := r.logged("forged")
	require.Len(t, lines, 1)
	assert.Regexp(t, `^30 an app says package=notes text="red[ -~]+forged"$`, lines[0])
	say("long"+strings.Repeat("é", 100_000), own)
	assert.Less(t, len(r.logged("longé")[0]), 1600)

	servertest.Eventually(t, "the flood is noticed", func() bool {
		for range 50 {
			say("flood", own)
		}
		return len(r.logged("logs too much")) > 0
	})
	assert.Len(t, r.logged("logs too much"), 1)
	say("still heard", signed("quiet", r.secretOf("quiet")))
	assert.Len(t, r.logged("still heard"), 1)
}
