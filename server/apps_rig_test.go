package server_test

import (
	"cmp"
	"context"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

const (
	appName    = "model"
	enableCall = "PUT /enabled?enabled=1"
	goodbye    = "PUT /enabled?enabled=0"
)

// appRig is a service with one app, which the test changes as the command line would.
type appRig struct {
	*servertest.Service
	t *testing.T
}

func startApps(t *testing.T, options app.Options) *appRig {
	t.Helper()
	options.Backoff = cmp.Or(options.Backoff, time.Millisecond)
	return &appRig{servertest.Start(t, server.Options{Apps: options}), t}
}

func (r *appRig) add(words ...string) *appRig {
	r.t.Helper()
	r.AddFolder(gcetest.AppPackage(r.t, filepath.Join(r.t.TempDir(), appName), appName, words...))
	return r
}

// wish returns the outcome of enabling or disabling the app.
func (r *appRig) wish(enabled bool) app.Status {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(r.t.Context(), servertest.Timeout)
	defer cancel()
	wish, err := r.Registry.Enable(ctx, appName, enabled)
	require.NoError(r.t, err)
	status, err := app.Follow(ctx, r.Registry, wish, func(app.Status) {})
	require.NoError(r.t, err, "%+v", status)
	return status
}

func (r *appRig) enable() {
	r.t.Helper()
	status := r.wish(true)
	require.Equal(r.t, app.Enabled, status.State, "%+v", status)
}

func (r *appRig) await(what string, holds func(app.Status) bool) (status app.Status) {
	r.t.Helper()
	var last app.Status
	servertest.Eventually(r.t, "the app "+what, func() bool {
		statuses, err := app.Statuses(r.t.Context(), r.Registry)
		require.NoError(r.t, err)
		if status = statuses[appName]; status != last {
			r.t.Logf("%+v", status)
		}
		last = status
		return holds(status)
	})
	return status
}

func (r *appRig) awaitState(state app.State) app.Status {
	r.t.Helper()
	return r.await("is "+string(state), func(s app.Status) bool { return s.State == state })
}

func (r *appRig) tell(words ...string) { gcetest.TellApp(r.t, r.Registry.DataDir(appName), words...) }

// calls returns what the app has recorded, without its own calls, whose place among the others varies.
func (r *appRig) calls() []string {
	return slices.DeleteFunc(r.allCalls(), func(line string) bool { return strings.HasPrefix(line, "sent ") })
}

func (r *appRig) allCalls() []string { return gcetest.AppCalls(r.t, r.Registry.DataDir(appName)) }

// starts returns the version of each start.
func (r *appRig) starts() (versions []string) {
	for _, line := range r.calls() {
		if version, isStart := strings.CutPrefix(line, "start "); isStart {
			versions = append(versions, version)
		}
	}
	return versions
}

func (r *appRig) processes() []runner.Process {
	r.t.Helper()
	_, body := r.Do(http.MethodGet, "/epkg/processes", r.Key, nil)
	return servertest.Decode[[]runner.Process](r.t, body)
}
