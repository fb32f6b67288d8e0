package live_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

func (r rig) status(uuid string) any { return r.admin("result", object{"u": uuid})["status"] }

func (r rig) appState(name string) any {
	return r.admin("state", object{"i": "unit:pkg/" + name, "full": true})["app"].(object)["state"]
}

func TestKillAndTerminate(t *testing.T) {
	r := start(t)
	r.AddPuppet("hello", nil)
	r.AddPuppet("other", nil)
	for uuid, name := range map[string]string{"first": "hello", "second": "hello", "third": "other"} {
		r.admin("run", object{"i": name, "a": "sleep", "u": uuid})
	}

	assert.Equal(t, object{"ok": true}, r.admin("terminate", object{"u": "first"}))
	assert.Equal(t, "terminated", r.status("first"))
	assert.Equal(t, "running", r.status("second"))

	assert.Equal(t, object{"ok": true}, r.admin("kill", object{"i": "unit:pkg/hello"}))
	assert.Equal(t, "terminated", r.status("second"))
	assert.Equal(t, "running", r.status("third"))

	r.admin("terminate", object{"i": "other"})
	assert.Equal(t, "terminated", r.status("third"))

	assert.Equal(t, notFound, r.code(r.Key, "kill", object{"i": "absent"}))
	assert.Equal(t, notFound, r.code(r.Key, "terminate", object{"u": "hello"}), "a name is no uuid")
	assert.Equal(t, invalid, r.code(r.Key, "terminate", nil))
	assert.Equal(t, invalid, r.code(r.Key, "terminate", object{"u": "first", "i": "hello"}))
}

func TestToggleStopsAPackageAndCannotStartOne(t *testing.T) {
	r := start(t)
	r.AddPuppet("hello", nil)
	assert.Equal(t, invalid, r.code(r.Key, "action_toggle", object{"i": "hello"}))

	r.admin("run", object{"i": "hello", "a": "sleep", "u": "sleeper"})
	params := object{"i": "unit:pkg/hello", "u": "toggle", "w": 30}
	record := r.admin("action_toggle", params)
	assert.Subset(t, record, object{"uuid": "toggle", "status": "completed", "nstatus": 0.0})
	assert.Equal(t, "terminated", r.status("sleeper"))
	assert.Equal(t, record, r.admin("action_toggle", params), "the same request toggles nothing")
}

func TestToggleAndKillOnAnApp(t *testing.T) {
	r := start(t)
	r.AddFolder(gcetest.AppPackage(t, t.TempDir(), "notes"))
	operator := r.NewKey("operator", keys.Run)
	assert.Equal(t, denied, r.code(operator, "action_toggle", object{"i": "notes"}))
	assert.Equal(t, denied, r.code(operator, "kill", object{"i": "notes"}))

	toggleTo := func(want string) {
		t.Helper()
		assert.Equal(t, "completed", r.admin("action_toggle", object{"i": "notes", "w": 25})["status"])
		assert.Equal(t, want, r.appState("notes"))
	}
	toggleTo("enabled")
	r.admin("kill", object{"i": "notes"})
	servertest.Eventually(t, "the app is stopped", func() bool { return r.appState("notes") == "stopped" })
	toggleTo("enabled")
	toggleTo("disabled")
}

func TestToggleActsOnTheStateThatClientsSee(t *testing.T) {
	r := start(t)
	r.AddFolder(gcetest.AppPackage(t, t.TempDir(), "notes"))
	r.admin("action_toggle", object{"i": "notes", "w": 25})
	// The file from which other processes learn the state now stays behind, as it does on a slow disk.
	require.NoError(t, os.MkdirAll(filepath.Join(r.Home.Apps()+".new", "in the way"), 0o700))

	r.admin("kill", object{"i": "notes"})
	servertest.Eventually(t, "the app is stopped", func() bool { return r.appState("notes") == "stopped" })
	assert.Subset(t, r.admin("action_toggle", object{"i": "notes"}), object{"nstatus": 1.0})
}
