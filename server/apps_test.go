package server_test

import (
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

func TestAppBecomesEnabled(t *testing.T) {
	t.Parallel()
	for _, word := range []string{"plain", "delay=200ms", "no-init", "no-init=501", "old-path", "early"} {
		t.Run(word, func(t *testing.T) {
			t.Parallel()
			r := startApps(t, app.Options{}).add(word)
			status := r.wish(true)
			assert.Equal(t, app.Status{Name: appName, Version: "1.0.0", State: app.Enabled, Progress: 100, Wish: status.Wish}, status)
			assert.Equal(t, []string{"start 1.0.0", "POST /init", enableCall}, r.calls())
			assert.Len(t, r.processes(), 1)
		})
	}
}

func TestAppFails(t *testing.T) {
	t.Parallel()
	const short = 5 * time.Second // and yet enough for a busy machine to get to the step
	for _, c := range []struct {
		word     string
		options  app.Options
		step     app.Step
		progress int
		reason   string
	}{
		{"never-healthy", app.Options{StartTimeout: short}, app.StepHeartbeat, 0, "heartbeat: no successful response within 5s: GET /heartbeat gave 503"},
		{"delay=1h", app.Options{StartTimeout: short / 50}, app.StepHeartbeat, 0, "heartbeat: no successful response within 100ms"},
		{"no-init=500", app.Options{}, app.StepInit, 0, "init: POST /init gave 500"},
		{"fail-init", app.Options{}, app.StepInit, 67, "init: failed at 67%: the model cannot be loaded"},
		{"stall", app.Options{InitTimeout: short}, app.StepInit, 40, "init: stalled at 40% for 5s"},
		{"wrong-secret", app.Options{InitTimeout: short}, app.StepInit, 0, "init: stalled at 0% for 5s, and calls in its name were refused for a wrong secret"},
		{"refuse", app.Options{}, app.StepEnable, 100, "enable: the app refused: no licence"},
	} {
		t.Run(c.word, func(t *testing.T) {
			t.Parallel()
			r := startApps(t, c.options).add(c.word)
			status := r.wish(true)
			assert.Equal(t, app.Failed, status.State)
			assert.Equal(t, c.step, status.Step)
			assert.Equal(t, c.progress, status.Progress)
			assert.Contains(t, status.Error, c.reason)
			assert.Contains(t, status.Hint, "gce pkg logs "+appName)
			assert.Zero(t, status.Restarts)
			assert.Empty(t, r.processes())
			if c.word == "wrong-secret" {
				assert.Contains(t, r.allCalls(), "sent PUT /ocs/v1.php/apps/app_api/ex-app/status: 401")
			}
		})
	}
}

func TestAppInACrashLoopIsGivenUp(t *testing.T) {
	t.Parallel()
	for _, word := range []string{"crash", "crash-after=50ms"} {
		t.Run(word, func(t *testing.T) {
			t.Parallel()
			r := startApps(t, app.Options{}).add()
			r.tell(word)
			r.wish(true)
			status := r.awaitState(app.Failed)
			assert.Equal(t, `gave up after 5 failures in a row: it exited with status 3, last saying "crashing as told"`, status.Error)
			assert.Equal(t, 4, status.Restarts)
			assert.Len(t, r.starts(), 5)

			r.tell()
			r.enable()
		})
	}
}

func TestAppIsRestarted(t *testing.T) {
	t.Parallel()
	for name, harm := range map[string]func(*appRig){
		"dead": func(r *appRig) {
			process, err := os.FindProcess(r.processes()[0].PIDs[0])
			require.NoError(r.t, err)
			require.NoError(r.t, process.Kill())
		},
		"hung": func(r *appRig) {
			r.tell("hang")
			assert.Contains(r.t, r.awaitState(app.Restarting).Error, "heartbeat: missed 3 times in a row")
			r.tell()
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := startApps(t, app.Options{Heartbeat: 20 * time.Millisecond, Backoff: 2 * time.Second}).add() // long enough to be seen
			r.enable()
			before := r.processes()
			harm(r)
			status := r.await("is back", func(s app.Status) bool { return s.State == app.Enabled && s.Restarts == 1 })
			assert.Empty(t, status.Error)
			after := r.processes()
			require.Len(t, after, 1)
			assert.NotEqual(t, before[0].PIDs, after[0].PIDs)
			assert.Equal(t, []string{"start 1.0.0", "POST /init", enableCall, "start 1.0.0", "POST /init", enableCall}, r.calls())
		})
	}
}

func TestAppFollowsTheWish(t *testing.T) {
	t.Parallel()
	r := startApps(t, app.Options{}).add()
	r.enable()
	r.enable()
	assert.Len(t, r.starts(), 1, "enabling twice starts it once")

	r.Restart()
	r.awaitState(app.Enabled)
	assert.Len(t, r.starts(), 2, "it starts with the service")

	assert.Equal(t, app.Disabled, r.wish(false).State)
	assert.Equal(t, []string{"start 1.0.0", "POST /init", enableCall, "start 1.0.0", "POST /init", enableCall, goodbye}, r.calls())
	assert.Empty(t, r.processes())

	r.Restart()
	r.await("is known to the service", func(s app.Status) bool { return s.Version != "" })
	assert.Equal(t, app.Disabled, r.wish(false).State)
	assert.Len(t, r.starts(), 2)
}

func TestAppIsDisabledDuringItsInit(t *testing.T) {
	t.Parallel()
	r := startApps(t, app.Options{}).add("stall")
	_, err := r.Registry.Enable(t.Context(), appName, true)
	require.NoError(t, err)
	r.await("is at 40%", func(s app.Status) bool { return s.Progress == 40 })
	assert.Equal(t, app.Disabled, r.wish(false).State)
	assert.Empty(t, r.processes())
	assert.Equal(t, []string{"start 1.0.0", "POST /init"}, r.calls())
}

func TestAppInTheLiveProtocol(t *testing.T) {
	t.Parallel()
	r := startApps(t, app.Options{}).add()
	act := func(status int) string {
		result, failure := r.Call("/jrpc", "", "action", map[string]any{"k": r.Key, "i": "unit:pkg/" + appName, "s": status, "w": 30})
		require.Nil(t, failure)
		return string(result)
	}
	socket := r.Dial("/ws?k=" + r.Key)
	socket.Send(`{"s":"state","g":["#"],"i":["#"],"tp":["#"]}`)
	socket.Send(`{"s":"ping"}`)
	pushed := func(parts ...string) {
		for missing := true; missing; {
			frame := string(socket.Next())
			missing = false
			for _, part := range parts {
				missing = missing || !strings.Contains(frame, part)
			}
		}
	}
	pushed("pong")

	assert.Contains(t, act(1), `"status":"completed"`)
	pushed(`"state":"starting"`, `"step":"heartbeat"`, `"status":0`, `"nstatus":1`)
	pushed(`"state":"starting"`, `"step":"enable"`, `"progress":100`)
	pushed(`"state":"enabled"`, `"nstatus":1`)
	assert.Contains(t, act(0), `"status":"completed"`)
	pushed(`"state":"disabled"`, `"nstatus":0`)

	r.tell("refuse")
	assert.Contains(t, act(1), "the app refused: no licence")
	pushed(`"state":"failed"`, `"nstatus":-1`, "no licence")
}

func TestAppIsNotRun(t *testing.T) {
	t.Parallel()
	r := startApps(t, app.Options{}).add()
	status, body := r.Do(http.MethodPost, "/epkg/request", r.Key, map[string]any{"package": appName})
	assert.Equal(t, 4, status/100)
	assert.Contains(t, servertest.Decode[map[string]string](t, body)["title"], "/apps/model/")
	assert.Empty(t, r.calls())
}
