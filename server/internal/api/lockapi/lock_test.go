package lockapi_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

func TestTheNineScenarios(t *testing.T) {
	r := newRig(t)
	const tool = "com.example.tool 1.0.0"
	dir, c := r.have(tool).Dir, r.subscriber()

	first := r.lock(tool, fields{"owner": "shell", "reason": "active"})
	assert.Regexp(t, "^[0-9a-f]{32}$", first["handle"])
	assert.Equal(t, "ERROR_APP_ACTIVE", r.refused(1009, "lock", about(tool, fields{"owner": "other", "reason": "mine"})))
	r.refused(1001, "lock", about("absent 1.0.0"))
	assert.JSONEq(t, `{"owner": "shell", "reason": "active"}`, r.ok("getLockInfo", about(tool)))
	r.refused(1001, "getLockInfo", about("absent 1.0.0"))
	assert.JSONEq(t, `{}`, r.ok("unlock", first))
	r.refused(1007, "getLockInfo", about(tool))
	r.refused(1007, "unlock", first)

	second := r.lock(tool)
	assert.Equal(t, "ERROR_APP_ACTIVE", r.refused(1009, "uninstall", about(tool, full)))
	r.ok("unlock", second)
	last := c.operate("Success", "uninstall", about(tool, full)) // nothing above has sent an event
	assert.Equal(t, event{last.Handle, "Uninstalling", someType, "com.example.tool", "1.0.0", "Success", "removed " + tool}, last)
	assert.NoDirExists(t, dir)
}

func TestWrongParameters(t *testing.T) {
	r := newRig(t)
	r.have("tool 1.0.0")
	for _, method := range []string{"lock", "getLockInfo", "install", "uninstall"} {
		for name, values := range map[string][]any{"type": {"", 7, strings.Repeat("x", 256)}, "id": {"", "../tool"}, "version": {"", nil}} {
			for _, value := range values {
				assert.Contains(t, r.refused(1001, method, about("tool 1.0.0", upgrade, fields{name: value})), name+":")
			}
		}
		r.refused(1001, method, nil)
		r.refused(1001, method, []string{"tool"})
	}
	for _, method := range []string{"lock", "getLockInfo", "uninstall"} {
		assert.Contains(t, r.refused(1001, method, about("tool 2.0.0", full)), "has tool 1.0.0")
	}
	r.refused(1001, "lock", about("tool 1.0.0", fields{"reason": strings.Repeat("x", 1001)}))
	r.refused(1001, "uninstall", about("tool 1.0.0"))
	r.refused(1007, "unlock", fields{"handle": ""})
	for _, source := range []fields{{"url": "./tool"}, {"url": "ftp://example.com/tool"}, {"ref": "main"}, {"version": "^1"}} {
		r.refused(1001, "install", about("other 1.0.0", source))
	}
	r.refused(-32601, "LISA.1.absent", nil)
}

func TestNothingLocksOrRunsOnceAnUninstallHasItsHandle(t *testing.T) {
	r := newRig(t)
	r.AddPuppet("tool", fields{"version": "1.0.0"})
	end, err := r.Registry.BeginRemoval(t.Context(), []string{"tool"}, false)
	require.NoError(t, err)
	assert.Equal(t, "ERROR_APP_UNINSTALLING", r.refused(1010, "lock", about("tool 1.0.0")))
	r.refused(1010, "uninstall", about("tool 1.0.0", full))
	r.refused(1010, "install", about("tool 2.0.0"))
	status, body := r.Do(http.MethodPost, "/epkg/request", r.Key, fields{"package": "tool"})
	assert.Equal(t, http.StatusConflict, status)
	assert.Contains(t, string(body), "ERROR_APP_UNINSTALLING")
	end()

	// An operation waits for the reply to its batch, so the lock is sure to meet it.
	c := r.subscriber()
	c.Send([]fields{request("uninstall", about("tool 1.0.0", full)), request("lock", about("tool 1.0.0"))})
	replies := servertest.Decode[[]frame](t, c.Next())
	require.NotNil(t, replies[1].Error)
	assert.Equal(t, 1010, replies[1].Error.Code)
	assert.Equal(t, "Success", c.outcome().Status)
	r.refused(1001, "lock", about("tool 1.0.0"))
}

func TestARunningPackageReadsAsLocked(t *testing.T) {
	r := newRig(t)
	r.AddPuppet("tool", fields{"version": "1.0.0"})
	status, _ := r.Do(http.MethodPost, "/epkg/request", r.Key, fields{"package": "tool", "oid": "it", "args": []string{"open", "sleep"}})
	require.Equal(t, http.StatusOK, status)
	assert.JSONEq(t, `{"owner": "gce", "reason": "running"}`, r.ok("getLockInfo", about("tool 1.0.0")))
	r.refused(1009, "uninstall", about("tool 1.0.0", full))

	r.lock("tool 1.0.0", fields{"owner": "shell"})
	assert.JSONEq(t, `{"owner": "shell", "reason": ""}`, r.ok("getLockInfo", about("tool 1.0.0")))
}

func TestALockOutlastsARestart(t *testing.T) {
	r := newRig(t)
	r.have("tool 1.0.0")
	lock := r.lock("tool 1.0.0", fields{"owner": "shell"})
	r.Restart()
	assert.Len(t, r.toolUnit()["locks"], 1)
	r.refused(1009, "lock", about("TOOL v1.0", fields{"type": "another"}))
	r.refused(1009, "uninstall", about("tool 1.0.0", full))
	r.ok("unlock", lock)
	r.lock("tool 1.0.0")
}

func TestLocksOnTwoVersions(t *testing.T) {
	r := newRig(t)
	old, c := r.have("tool 1.0.0"), r.subscriber()
	current := r.have("tool 2.0.0")
	first := r.lock("tool 1.0.0", fields{"owner": "first"})
	second := r.lock("tool 2.0.0", fields{"owner": "second"})
	assert.Contains(t, r.ok("getLockInfo", about("tool 1.0.0")), "first")
	assert.Contains(t, r.ok("getLockInfo", about("tool 2.0.0")), "second")
	r.refused(1009, "uninstall", about("tool 1.0.0", upgrade))

	r.ok("unlock", second)
	r.refused(1009, "uninstall", about("tool 2.0.0", full)) // the previous version would go with it

	r.lock("tool 2.0.0")
	r.ok("unlock", first)
	c.operate("Success", "uninstall", about("tool 1.0.0", upgrade))
	assert.NoDirExists(t, old.Dir)
	assert.DirExists(t, current.Dir)
	r.refused(1001, "lock", about("tool 1.0.0"))
}

func TestALockedVersionsFilesOutlastUpdates(t *testing.T) {
	r := newRig(t)
	dir := r.have("tool 1.0.0").Dir
	lock := r.lock("tool 1.0.0", fields{"owner": "shell"})
	r.have("tool 2.0.0")
	r.have("tool 3.0.0")
	assert.FileExists(t, dir+"/run.sh")
	assert.Contains(t, r.ok("getLockInfo", about("tool 1.0.0")), "shell")
	r.refused(1009, "lock", about("tool 1.0.0"))
	r.refused(1009, "uninstall", about("tool 1.0.0", upgrade))
	r.ok("unlock", lock)
	assert.NoDirExists(t, dir)
}

func TestLiveClientsAreToldOfLocks(t *testing.T) {
	r := newRig(t)
	r.have("tool 1.0.0")
	r.toolUnit()
	live := r.Dial("/ws?k=" + r.Key)
	live.Send(fields{"s": "state", "g": []string{"#"}, "tp": []string{"#"}})
	live.Send(fields{"s": "ping"})
	require.Contains(t, string(live.Next()), "pong")

	lock, err := r.Registry.Lock(t.Context(), registry.Lock{Package: "tool", Owner: "user", Reason: "a release"})
	require.NoError(t, err)
	pushed := string(live.Next())
	assert.NotContains(t, pushed, lock.Handle)
	assert.Contains(t, pushed, "a release")
	locks, err := json.Marshal(r.toolUnit()["locks"])
	require.NoError(t, err)
	assert.JSONEq(t, `[{"version": "1.0.0", "owner": "user", "reason": "a release"}]`, string(locks))

	r.ok("unlock", fields{"handle": lock.Handle})
	assert.NotContains(t, string(live.Next()), "a release")
	assert.Empty(t, r.toolUnit()["locks"])
}
