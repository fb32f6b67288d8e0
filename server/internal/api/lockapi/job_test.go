package lockapi_test

import (
	"fmt"
	"os"
	"runtime"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/api/lockapi"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

func TestInstallFromGit(t *testing.T) {
	r := newRig(t)
	url, _ := r.commit("tool 1.0.0", fields{"requirements": []string{"sh"}, "warning": "Rewrites files"})
	c, params := r.subscriber(), about("tool 1.0.0", fields{"url": url, "appName": "Tool", "category": "tools"})
	handle := c.call("LISA.1.install", params).Result

	var stages []string
	e, reached := c.event(), 0
	for ; e.Status == "Progress"; e = c.event() {
		var stage string
		var percent int
		_, err := fmt.Sscanf(e.Details, "%s %d %%", &stage, &percent)
		require.NoError(t, err)
		assert.Equal(t, handle, e.Handle)
		assert.Greater(t, percent, reached)
		stages, reached = append(stages, stage), percent
	}
	assert.Subset(t, stages, []string{"PLANNING", "DOWNLOADING", "UNPACKING", "INSTALLING"})
	details := "installed tool 1.0.0; tool requires sh; tool warns: Rewrites files"
	assert.Equal(t, event{fmt.Sprint(handle), "Installing", someType, "tool", "1.0.0", "Success", details}, e)

	r.refused(1001, "getProgress", fields{"handle": handle})
	r.refused(1001, "cancel", fields{"handle": handle})
	r.refused(1003, "install", params)
	r.lock("tool 1.0.0")
}

func TestOnlyWhatWasAskedForIsInstalled(t *testing.T) {
	r := newRig(t)
	_, first := r.commit("tool 1.0.0")
	url, _ := r.commit("tool 2.0.0")
	c, source := r.subscriber(), fields{"url": url}
	assert.Contains(t, c.operate("Failed", "install", about("tool 1.0.0", source)).Details, "holds tool 2.0.0, not tool 1.0.0")
	assert.Contains(t, c.operate("Failed", "install", about("other 2.0.0", source)).Details, "not other 2.0.0")
	c.operate("Failed", "install", about("tool 1.0.0", fields{"url": url + "-absent"}))
	assert.JSONEq(t, `{"apps": []}`, r.ok("getList", nil))

	pinned := fields{"url": url, "ref": first.Commit}
	c.operate("Success", "install", about("tool 1.0.0", pinned))
	c.operate("Failed", "install", about("other 1.0.0", pinned))
}

func TestInstallFromARegistry(t *testing.T) {
	r := newRig(t)
	c := r.subscriber()
	assert.Contains(t, c.operate("Failed", "install", about("tool 1.0.0")).Details, "gce registry add")

	store, err := global.Open(t.Context(), r.Home.RegistryDatabase())
	require.NoError(t, err)
	defer store.Close()
	token, err := store.AddToken(t.Context(), "acme")
	require.NoError(t, err)
	acme, err := global.NewClient(r.URL, token)
	require.NoError(t, err)
	_, err = global.AddRegistry(string(r.Home), "own", r.URL, true)
	require.NoError(t, err)
	needsCore := fields{"dependencies": fields{"core": "^1"}}
	for pkg, more := range map[string]fields{"core 1.0.0": nil, "tool 1.2.0": needsCore, "tool 1.2.1": needsCore} {
		_, release := r.commit(pkg, more)
		_, err := acme.Publish(t.Context(), release)
		require.NoError(t, err)
	}

	c.operate("Failed", "install", about("tool 3.0.0"))
	assert.Equal(t, "installed core 1.0.0 and installed tool 1.2.0", c.operate("Success", "install", about("tool 1.2")).Details)
	assert.Equal(t, "core is needed by tool", r.refused(-32003, "uninstall", about("core 1.0.0", full)))
	r.ok("unlock", r.lock("core 1.0.0"))
	c.operate("Success", "uninstall", about("tool 1.2.0", full))
	assert.JSONEq(t, `{"apps": []}`, r.ok("getList", nil))
}

func TestInstallWithVariants(t *testing.T) {
	r := newRig(t)
	url, _ := r.commit("tool 1.0.0", fields{"variants": []fields{{"variant": fields{"theme": "dark"}}, {"variant": fields{"theme": "light"}}}})
	c := r.subscriber()
	assert.Contains(t, c.operate("Failed", "install", about("tool 1.0.0", fields{"url": url})).Details, `"variants": {"theme": "dark"}`)
	c.operate("Success", "install", about("tool 1.0.0", fields{"url": url, "variants": fields{"theme": "light"}}))
	p, err := r.Registry.Get(t.Context(), "tool")
	require.NoError(t, err)
	assert.Equal(t, map[string]string{"theme": "light"}, p.Variant)
}

func TestOnlyAFullUninstallDeletesData(t *testing.T) {
	r := newRig(t)
	c, data := r.subscriber(), r.Registry.DataDir("tool")
	folder := r.AddPuppet("tool", fields{"version": "1.0.0"})
	require.NoError(t, os.MkdirAll(data, 0o700))
	assert.Contains(t, r.refused(1001, "uninstall", about("tool", full)), "still installed")
	c.operate("Success", "uninstall", about("tool 1.0.0", upgrade))
	assert.DirExists(t, data)
	c.operate("Success", "uninstall", about("tool", full))
	assert.NoDirExists(t, data)

	r.AddFolder(folder)
	require.NoError(t, os.MkdirAll(data, 0o700))
	c.operate("Success", "uninstall", about("tool 1.0.0", full))
	assert.NoDirExists(t, data)
	assert.DirExists(t, folder)
}

func TestProgressAndCancel(t *testing.T) {
	r := newRig(t)
	r.have("tool 1.0.0")
	c := r.subscriber()
	handle := fields{"handle": servertest.Decode[string](t, []byte(r.ok("install", about("tool 2.0.0", fields{"url": r.stalledURL()}))))}
	assert.Equal(t, "PLANNING 1 %", c.event().Details)
	assert.Equal(t, "1", r.ok("getProgress", handle))
	assert.Equal(t, "2.0.0", r.toolUnit()["nvalue"])
	r.refused(1002, "uninstall", about("TOOL 1.0.0", full))
	r.lock("tool 1.0.0")

	r.ok("cancel", handle)
	assert.Equal(t, "Cancelled", c.outcome().Status)
	assert.Equal(t, "1.0.0", r.toolUnit()["nvalue"])
	r.refused(1001, "getProgress", handle)
}

func TestOperationsAreBoundedAndEndWithTheService(t *testing.T) {
	r := newRig(t)
	c, source := r.subscriber(), fields{"url": r.stalledURL()}
	var started, ended []string
	for i := range lockapi.MaxJobs {
		started = append(started, servertest.Decode[string](t, []byte(r.ok("install", about(fmt.Sprintf("tool%d 1.0.0", i), source)))))
	}
	assert.Contains(t, r.refused(1002, "install", about("more 1.0.0", source)), "limit")

	r.Close()
	frames, status := c.Rest()
	assert.Equal(t, websocket.StatusGoingAway, status)
	for _, text := range frames {
		if e := servertest.Decode[frame](t, []byte(text)).Params; e.Status != "Progress" {
			assert.Equal(t, "Cancelled: the service is stopping", e.Status+": "+e.Details)
			ended = append(ended, e.Handle)
		}
	}
	assert.ElementsMatch(t, started, ended)
}

func TestGetList(t *testing.T) {
	r := newRig(t)
	r.have("tool 1.0.0")
	url := r.have("tool 2.0.0").Repo
	r.have("words 1.0.0", fields{"category": []string{"editing"}})
	assert.JSONEq(t, fmt.Sprintf(`{"apps": [{"type": "application/vnd.gce.package", "id": "tool", "installed": [
		{"version": "2.0.0", "appName": "tool", "url": %[1]q, "current": true, "broken": false},
		{"version": "1.0.0", "appName": "tool", "url": %[1]q, "current": false}]}]}`, url), r.ok("getList", fields{"id": "Tool"}))

	for want, filter := range map[string]fields{
		"[{tool [{2.0.0} {1.0.0}]} {words [{1.0.0}]}]": {"type": someType},
		"[{tool [{1.0.0}]} {words [{1.0.0}]}]":         {"version": "1.0.0"},
		"[{tool [{2.0.0} {1.0.0}]}]":                   {"appName": "tool"},
		"[{words [{1.0.0}]}]":                          {"category": "editing"},
		"[]":                                           {"id": "tool", "appName": "words"},
	} {
		type app struct {
			ID        string
			Installed []struct{ Version string }
		}
		assert.Equal(t, want, fmt.Sprint(servertest.Decode[struct{ Apps []app }](t, []byte(r.ok("getList", filter))).Apps))
	}
}

func TestGetListShowsAFolderAsItIsNow(t *testing.T) {
	r := newRig(t)
	dir := gcetest.Package(t, t.TempDir(), "tool", nil)
	r.AddFolder(dir)
	other := "darwin"
	if runtime.GOOS == other {
		other = "linux"
	}
	gcetest.Package(t, dir, "tool", fields{"version": "2.0.0", "supportedPlatforms": []string{other}, "category": []string{"new"}})

	type listing struct {
		Apps []struct{ Installed []fields }
	}
	apps := servertest.Decode[listing](t, []byte(r.ok("getList", fields{"category": "new"}))).Apps
	require.Len(t, apps, 1)
	assert.Subset(t, apps[0].Installed[0], fields{"version": "2.0.0", "broken": true})
	assert.Contains(t, apps[0].Installed[0]["problem"], other)
}
