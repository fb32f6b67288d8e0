package server_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/servertest"
	"github.com/gce-pkg/gce/server/registryapi"
)

// facts are what a front end says of the package "tool". It leaves out those that it has no field for.
type facts map[string]any

// packageStates puts the package in each state, and gives the facts that then differ from usualFacts.
var packageStates = map[string]struct {
	arrange func(*homeUnderTest)
	want    facts
}{
	"added": {
		arrange: func(h *homeUnderTest) { h.add() },
	},
	"edited": {
		arrange: func(h *homeUnderTest) { h.edit(h.add(), map[string]any{"version": "2.0.0", "desc": "Edited"}) },
		want:    facts{"version": "2.0.0", "desc": "Edited"},
	},
	"edited for another platform": {
		arrange: func(h *homeUnderTest) {
			h.edit(h.add(), map[string]any{"version": "2.0.0", "supportedPlatforms": []string{"android"}})
		},
		want: facts{"version": "2.0.0", "broken": true, "problem": "tool 2.0.0 runs on android"},
	},
	"confined by the user": {
		arrange: func(h *homeUnderTest) {
			h.add()
			h.gce("pkg", "permissions", "tool", "--confine", "--env", "EDITOR")
		},
		want: facts{"confined": true, "rights": "see the variable EDITOR"},
	},
	"edited to ask for more": {
		arrange: func(h *homeUnderTest) {
			dir := h.add()
			h.edit(dir, map[string]any{"format": 2, "version": "0.1.0", "permissions": map[string]any{}})
			h.gce("pkg", "add", dir, "--yes")
			h.edit(dir, map[string]any{"format": 2, "version": "0.1.0", "permissions": map[string]any{"network": true}})
		},
		want: facts{"confined": true, "broken": true, "problem": "asks for more than when it was added"},
	},
	"broken": {
		arrange: func(h *homeUnderTest) { require.NoError(h.t, os.Remove(filepath.Join(h.add(), "Manfile"))) },
		want:    facts{"broken": true, "problem": `"Manfile" does not exist`},
	},
	"installed": {
		arrange: func(h *homeUnderTest) {
			h.publish("0.1.0", "0.2.0")
			h.gce("pkg", "install", "tool")
		},
		want: facts{"version": "0.2.0", "source": "registry"},
	},
	"pinned": {
		arrange: func(h *homeUnderTest) {
			h.publish("0.1.0", "0.2.0")
			h.gce("pkg", "install", "tool@~0.1")
			h.gce("pkg", "update")
		},
		want: facts{"source": "registry", "pin": "~0.1"},
	},
	"locked": {
		arrange: func(h *homeUnderTest) {
			h.add()
			h.gce("pkg", "lock", "tool", "--owner", "editor")
		},
		want: facts{"locked": true, "in use": true},
	},
	"running": {
		arrange: func(h *homeUnderTest) {
			h.add()
			h.t.Cleanup(func() { h.gce("pkg", "stop", "--all") })
			h.gce("pkg", "run", "tool", "open", "sleep")
		},
		want: facts{"running": true, "in use": true},
	},
}

var usualFacts = facts{
	"version": "0.1.0", "desc": "Does as it is told", "source": "folder", "pin": "",
	"broken": false, "problem": "", "locked": false, "running": false, "in use": false,
	"confined": false, "rights": "",
}

var frontEnds = map[string]func(*homeUnderTest) facts{
	"pkg show":                (*homeUnderTest).askShow,
	"pkg permissions":         (*homeUnderTest).askPermissions,
	"pkg verify":              (*homeUnderTest).askVerify,
	"pkg export":              (*homeUnderTest).askExport,
	"pkg remove --dry-run":    (*homeUnderTest).askRemove,
	"/epkg/processes":         (*homeUnderTest).askProcesses,
	"/jrpc":                   (*homeUnderTest).askLive,
	"/jsonrpc":                (*homeUnderTest).askLockAPI,
	"/plugins.installed.list": (*homeUnderTest).askInstalledList,
	"/packages.info":          (*homeUnderTest).askInfo,
}

func TestEveryFrontEndGivesTheSameFacts(t *testing.T) {
	t.Parallel()
	for name, state := range packageStates {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := &homeUnderTest{Service: servertest.Start(t, server.Options{}), t: t}
			state.arrange(h)
			want := maps.Clone(usualFacts)
			maps.Copy(want, state.want)

			problems := map[any]bool{}
			for frontEnd, ask := range frontEnds {
				for fact, got := range ask(h) {
					if fact == "problem" && want[fact] != "" {
						assert.Contains(t, got, want[fact], frontEnd)
						problems[got] = true
						continue
					}
					assert.Equal(t, want[fact], got, "%s: %s", frontEnd, fact)
				}
			}
			assert.LessOrEqual(t, len(problems), 1, "a problem has one wording: %v", problems)
		})
	}
}

// homeUnderTest is one home, with both its service and the command line.
type homeUnderTest struct {
	*servertest.Service
	t *testing.T
}

// try runs gce, and returns its stdout and whether it succeeded.
func (h *homeUnderTest) try(args ...string) (stdout []byte, ok bool) {
	cmd := exec.Command(gcetest.Gce(h.t), args...)
	cmd.Env = append(os.Environ(), "GCE_HOME="+string(h.Home), "GCE_REGISTRY=")
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	h.t.Logf("gce %v: %s", args, &stderr)
	return stdout, err == nil
}

func (h *homeUnderTest) gce(args ...string) []byte {
	h.t.Helper()
	stdout, ok := h.try(args...)
	require.True(h.t, ok, "gce %v", args)
	return stdout
}

func (h *homeUnderTest) add() (dir string) {
	return h.AddPuppet("tool", map[string]any{"version": "0.1.0"})
}

// edit changes the folder after the service has read it.
func (h *homeUnderTest) edit(dir string, fields map[string]any) {
	h.askLive()
	gcetest.Package(h.t, dir, "tool", fields)
}

func (h *homeUnderTest) publish(versions ...string) {
	store, err := global.Open(h.t.Context(), filepath.Join(h.t.TempDir(), "registry.db"))
	require.NoError(h.t, err)
	h.t.Cleanup(func() { store.Close() })
	api := httptest.NewServer(registryapi.New(store, registryapi.Options{}))
	h.t.Cleanup(api.Close)
	token, err := store.AddToken(h.t.Context(), "acme")
	require.NoError(h.t, err)
	client, err := global.NewClient(api.URL, token)
	require.NoError(h.t, err)
	h.gce("registry", "add", "main", api.URL)

	repo := gittest.New(h.t).Repo(h.t, "tool")
	for _, version := range versions {
		header, err := json.Marshal(map[string]any{
			"author": "Acme", "name": "tool", "version": version, "repo": repo.URL, "man": "Manfile",
			"desc": usualFacts["desc"], "requirements": []string{}, "supportedPlatforms": []string{headerfile.Platform()},
			"cmd": "sh", "cmd1": "run.sh", "args": []string{},
		})
		require.NoError(h.t, err)
		commit := repo.Commit(h.t, map[string]string{headerfile.FileName: string(header), "Manfile": "A tool.\n", "run.sh": "true\n"})
		_, err = client.Publish(h.t.Context(), global.Release{Headerfile: header, Commit: commit})
		require.NoError(h.t, err)
	}
}

func (h *homeUnderTest) get(path string) []byte {
	status, body := h.Do(http.MethodGet, path, h.Key, nil)
	require.Equal(h.t, http.StatusOK, status, "%s", body)
	return body
}

// reported holds the fields that the front ends' replies have.
type reported struct {
	Version, Desc, Source, Range, Problem, Error string
	Broken, Running, OK                          bool
	Locks                                        []any
	Permissions                                  reportedPermissions
}

type reportedPermissions struct {
	Confined bool
	Rights   []string
}

func (h *homeUnderTest) askShow() facts {
	r := servertest.Decode[reported](h.t, h.gce("pkg", "show", "tool", "--json"))
	return facts{
		"version": r.Version, "desc": r.Desc, "source": r.Source, "pin": r.Range,
		"broken": r.Broken, "problem": r.Problem, "locked": len(r.Locks) > 0, "running": r.Running,
		"confined": r.Permissions.Confined, "rights": strings.Join(r.Permissions.Rights, "; "),
	}
}

func (h *homeUnderTest) askPermissions() facts {
	r := servertest.Decode[reportedPermissions](h.t, h.gce("pkg", "permissions", "tool", "--json"))
	return facts{"confined": r.Confined, "rights": strings.Join(r.Rights, "; ")}
}

func (h *homeUnderTest) askVerify() facts {
	stdout, _ := h.try("pkg", "verify", "--json")
	r := servertest.Decode[[]reported](h.t, stdout)[0]
	return facts{"version": r.Version, "broken": !r.OK, "problem": r.Error}
}

func (h *homeUnderTest) askExport() facts {
	r := servertest.Decode[struct{ Packages []reported }](h.t, h.gce("pkg", "export")).Packages[0]
	return facts{"version": r.Version, "source": r.Source, "pin": r.Range}
}

func (h *homeUnderTest) askRemove() facts {
	_, removable := h.try("pkg", "remove", "tool", "--dry-run")
	return facts{"in use": !removable}
}

func (h *homeUnderTest) askProcesses() facts {
	return facts{"running": len(servertest.Decode[[]any](h.t, h.get("/epkg/processes"))) > 0}
}

// askLive asks as the console does.
func (h *homeUnderTest) askLive() facts {
	result, failure := h.Call("/jrpc", h.Key, "state", map[string]any{"i": "unit:pkg/tool", "full": true})
	require.Nil(h.t, failure)
	r := servertest.Decode[struct {
		reported
		Value, Description string
		Status             int
	}](h.t, result)
	return facts{
		"version": r.Value, "desc": r.Description, "source": r.Source,
		"broken": r.Status == -1, "problem": r.Problem, "locked": len(r.Locks) > 0, "running": r.Status == 1,
	}
}

func (h *homeUnderTest) askLockAPI() facts {
	result, failure := h.Call("/jsonrpc", h.Key, "getList", map[string]any{})
	require.Nil(h.t, failure)
	r := servertest.Decode[struct {
		Apps []struct{ Installed []reported }
	}](h.t, result).Apps[0].Installed[0]
	_, unused := h.Call("/jsonrpc", h.Key, "getLockInfo", map[string]any{"type": "gce", "id": "tool", "version": r.Version})
	return facts{"version": r.Version, "broken": r.Broken, "problem": r.Problem, "in use": unused == nil}
}

func (h *homeUnderTest) askInstalledList() facts {
	r := servertest.Decode[[]reported](h.t, h.get("/plugins.installed.list"))[0]
	return facts{"version": r.Version, "desc": r.Desc, "source": r.Source, "broken": r.Broken, "problem": r.Problem}
}

func (h *homeUnderTest) askInfo() facts {
	r := servertest.Decode[struct{ InstalledVersion string }](h.t, h.get("/packages.info?pkg=tool"))
	return facts{"version": r.InstalledVersion}
}
