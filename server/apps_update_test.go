package server_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/runner/app"
)

// installApp installs version 1.0.0 from a git server, and returns what updates it to another.
func installApp(t *testing.T) (r *appRig, update func(version string, words ...string)) {
	t.Helper()
	r, repo := startApps(t, app.Options{}), gittest.New(t).Repo(t, appName)
	// The app is megabytes, which git would compress for each fetch.
	for _, gitDir := range []string{".git", repo.Bare} {
		repo.Git(t, "--git-dir", gitDir, "config", "core.compression", "0")
	}
	release := func(version string, words ...string) {
		gcetest.AppVersion(t, repo.Dir, appName, version, words...)
		repo.Commit(t, nil)
	}
	release("1.0.0")
	r.Change(install.Request{Add: []install.Spec{{Repo: repo.URL}}})
	return r, func(version string, words ...string) {
		release(version, words...)
		r.Change(install.Request{Update: []string{appName}})
	}
}

func (r *appRig) awaitVersion(version string, rolledBack bool) app.Status {
	r.t.Helper()
	status := r.await("has settled at "+version, func(s app.Status) bool {
		return s.Stable() && s.Version == version && (s.Note != "") == rolledBack
	})
	p, err := r.Registry.Get(r.t.Context(), appName)
	require.NoError(r.t, err)
	assert.Equal(r.t, version, p.Version)
	return status
}

func TestAppUpdates(t *testing.T) {
	t.Parallel()
	r, update := installApp(t)
	r.enable()

	update("1.1.0")
	assert.Equal(t, app.Enabled, r.awaitVersion("1.1.0", false).State)
	// The record is in the data folder, so it also shows that data survives.
	assert.Equal(t, []string{"start 1.0.0", "POST /init", enableCall, goodbye, "start 1.1.0", "POST /init", enableCall}, r.calls())

	update("2.0.0", "fail-init")
	status := r.awaitVersion("1.1.0", true)
	assert.Equal(t, app.Enabled, status.State)
	assert.Equal(t, "returned to 1.1.0, because 2.0.0 did not become ready: init: failed at 67%: the model cannot be loaded", status.Note)
	assert.Equal(t, []string{"1.0.0", "1.1.0", "2.0.0", "1.1.0"}, r.starts())
	assert.Len(t, r.processes(), 1)
}

func TestAppUpdatedWithoutAServiceReturns(t *testing.T) {
	t.Parallel()
	r, update := installApp(t)
	r.enable()
	r.Close()
	update("2.0.0", "crash")
	r.Restart()
	status := r.awaitVersion("1.0.0", true)
	assert.Equal(t, app.Enabled, status.State)
	assert.Contains(t, status.Note, "gave up after 5 failures")
}

func TestAppThatFailsInBothVersionsStaysAtTheOld(t *testing.T) {
	t.Parallel()
	r, update := installApp(t)
	r.enable()
	r.tell("refuse")
	update("2.0.0")
	assert.Equal(t, app.Failed, r.awaitVersion("1.0.0", true).State)
	assert.Equal(t, app.Failed, r.wish(true).State)
	assert.Equal(t, []string{"1.0.0", "2.0.0", "1.0.0", "1.0.0"}, r.starts())
}

func TestAppDoesNotReturnToAVersionThatNeverWorked(t *testing.T) {
	t.Parallel()
	r, update := installApp(t)
	update("2.0.0", "refuse")
	assert.Equal(t, app.Failed, r.wish(true).State)
	r.awaitVersion("2.0.0", false)
	assert.Equal(t, []string{"2.0.0"}, r.starts())
}
