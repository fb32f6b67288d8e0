package server

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func (v visitor) change(given fields) answer {
	body, err := json.Marshal(given)
	assert.NoError(v.t, err)
	return v.do(http.MethodPost, "/epkg/changes", string(body))
}

// steps returns each step of a plan as "ACTION NAME".
func (a answer) steps() (steps []string) {
	a.t.Helper()
	var plan install.Plan
	a.decode(http.StatusOK, &plan)
	for _, step := range plan.Steps {
		steps = append(steps, string(step.Action)+" "+step.Name)
	}
	return steps
}

func commitTool(t *testing.T, repo *gittest.Repo, version string) {
	header, err := json.Marshal(fields{
		"format": 2, "author": "Acme", "name": "tool", "version": version, "repo": repo.URL, "desc": "Does <little>",
		"cmd": "sh", "cmd1": "run.sh", "input": fields{"type": "object", "required": []string{"text"}},
		"variants": []fields{{"variant": fields{"theme": "dark"}}, {"variant": fields{"theme": "light"}}},
	})
	require.NoError(t, err)
	repo.Commit(t, map[string]string{headerfile.FileName: string(header), "run.sh": "true\n"})
}

func TestAHostListsAndChangesPackagesInANewHome(t *testing.T) {
	t.Parallel()
	inventory, err := registry.Open(t.Context(), t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() { inventory.Close() })
	s, err := Start(t.Context(), inventory, Options{})
	require.NoError(t, err)
	t.Cleanup(s.Close)
	host := visitor{t: t, url: s.URL, secret: s.Key}
	repo := gittest.New(t).Repo(t, "tool")
	commitTool(t, repo, "1.0.0")
	sources, names, dark := []string{repo.URL}, []string{"tool"}, fields{"theme": "dark"}

	assert.JSONEq(t, "[]", host.get("/epkg/packages").body)
	host.change(fields{"install": []string{"tool@^1"}}).refused(http.StatusConflict, "no-registry", "registry")
	host.change(fields{"install": []string{""}}).refused(http.StatusBadRequest, "bad-request", "install")
	host.change(fields{"instal": names}).refused(http.StatusBadRequest, "bad-request", "instal")
	host.change(fields{"accept": []string{"all"}}).refused(http.StatusBadRequest, "bad-request", "accept takes setup")
	host.change(fields{"remove": names}).refused(http.StatusNotFound, "package-not-found", "tool")
	host.change(fields{"update": names}).refused(http.StatusNotFound, "package-not-found", "tool")
	asked := host.change(fields{"install": sources})
	asked.refused(http.StatusConflict, "variant-required", "tool needs a choice of theme: dark or light")
	assert.Contains(t, asked.body, `"choices":["dark","light"]`)

	assert.Equal(t, []string{"install tool"}, host.change(fields{"install": sources, "variants": dark, "dryRun": true}).steps())
	assert.JSONEq(t, "[]", host.get("/epkg/packages").body, "after a dry run")
	assert.Equal(t, []string{"install tool"}, host.change(fields{"install": sources, "variants": dark}).steps())

	show := exec.CommandContext(t.Context(), gcetest.Gce(t), "pkg", "show", "--json")
	show.Env = append(os.Environ(), "GCE_HOME="+inventory.Home())
	shown, err := show.Output()
	require.NoError(t, err)
	assert.Equal(t, string(shown), host.get("/epkg/packages").body)
	assert.Contains(t, string(shown), `"required":["text"]`)

	assert.Empty(t, host.change(fields{"update": names}).steps())
	commitTool(t, repo, "1.1.0")
	assert.Equal(t, []string{"replace tool"}, host.change(fields{"update": names}).steps())
	assert.Equal(t, []string{"remove tool"}, host.change(fields{"remove": names}).steps())
	assert.JSONEq(t, "[]", host.get("/epkg/packages").body)
}

func TestAChangeRefusesAPackageThatRuns(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	r.request(fields{"wait": false}, "sleep").operation(http.StatusAccepted)
	r.change(fields{"remove": []string{"puppet"}}).refused(http.StatusConflict, "package-active", "puppet")
}

func TestAChangeEndsWithItsClientItsKeyOrTheService(t *testing.T) {
	t.Parallel()
	endings := map[string]func(r rig, leave func()){
		"client":  func(_ rig, leave func()) { leave() },
		"key":     func(r rig, _ func()) { r.revoke(keys.Admin) },
		"service": func(r rig, _ func()) { r.Close() },
	}
	for name, end := range endings {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			fetching, abandoned := make(chan struct{}, 8), make(chan struct{}, 8)
			silent := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, fetch *http.Request) {
				fetching <- struct{}{}
				<-fetch.Context().Done()
				abandoned <- struct{}{}
			}))
			t.Cleanup(silent.Close)
			r := newRig(t, Options{})

			ctx, leave := context.WithCancel(t.Context())
			defer leave()
			body := strings.NewReader(`{"install": ["` + silent.URL + `/tool.git"]}`)
			request, err := http.NewRequestWithContext(ctx, http.MethodPost, r.URL+"/epkg/changes", body)
			require.NoError(t, err)
			request.Header.Set("Authorization", "Bearer "+r.addKey(keys.Admin).secret)
			go func() {
				if response, err := http.DefaultClient.Do(request); err == nil {
					response.Body.Close()
				}
			}()

			require.Eventually(t, func() bool { return len(fetching) > 0 }, testTimeout, pollInterval)
			end(r, leave)
			require.Eventually(t, func() bool { return len(abandoned) > 0 }, testTimeout, pollInterval)
		})
	}
}
