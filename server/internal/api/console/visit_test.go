package console_test

import (
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/testsupport/browsertest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/servertest"
	"github.com/gce-pkg/gce/server/registryapi"
)

type object = map[string]any

// A visit is a tab, and the service that it is to show.
type visit struct {
	*browsertest.Browser
	t       *testing.T
	service *servertest.Service

	// These are there after addRegistry.
	git   *gittest.Server
	repos map[string]*gittest.Repo
	acme  *global.Client
}

func newVisit(t *testing.T, chromium *browsertest.Browser) *visit {
	return &visit{t: t, service: servertest.Start(t, server.Options{}), Browser: chromium.NewTab(t)}
}

// logIn opens the address that `gce serve` would print for a key.
func (v *visit) logIn(key string) {
	v.t.Helper()
	v.Open(v.service.URL + "/#key=" + key)
	v.See("nav", "Packages")
}

func (v *visit) choose(name string) {
	v.t.Helper()
	v.Click(`.installed a[href="#/packages/`+name+`"]`, "")
	v.See(".title", name)
}

// run runs the chosen package, and waits until its run has that status.
func (v *visit) run(line, status string) {
	v.t.Helper()
	v.Type("[name=args]", line)
	v.script(`window.earlier = document.querySelector(".run")`)
	v.Press(kb.Enter)
	v.WaitFor(`document.querySelector(".run") !== earlier && document.querySelector(".run").dataset.status === "` + status + `"`)
}

// answer returns the step that makes a puppet answer with data.
func (v *visit) answer(data object) string {
	return `"raw=` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(v.encode(object{"ack": true, "hasData": true, "data": data})) + `"`
}

func uitext(colour, content string) object {
	return object{"type": "uitext", "uitext": object{"col": colour, "content": content}}
}

func iframe(url string, newTab bool) object {
	return object{"type": "iframe", "iframe": object{"url": url, "newTab": newTab}}
}

func (v *visit) encode(value any) string {
	text, err := json.Marshal(value)
	require.NoError(v.t, err)
	return string(text)
}

func (v *visit) call(key, method string, params object) {
	v.t.Helper()
	_, failure := v.service.Call("/jrpc", key, method, params)
	require.Nil(v.t, failure)
}

func (v *visit) get(path string) string {
	v.t.Helper()
	status, reply := v.service.Do(http.MethodGet, path, v.service.Key, nil)
	require.Equal(v.t, http.StatusOK, status, "%s", reply)
	return string(reply)
}

// servePage serves a package's page, and returns its address.
func (v *visit) servePage(html string) string {
	pages := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `<!doctype html><link rel="icon" href="data:,">`+html)
	}))
	v.t.Cleanup(pages.Close)
	return pages.URL + "/"
}

// addRegistry gives the home a registry, in which acme publishes.
func (v *visit) addRegistry() {
	t := v.t
	store, err := global.Open(t.Context(), filepath.Join(t.TempDir(), "registry.db"))
	require.NoError(t, err)
	t.Cleanup(func() { store.Close() })
	api := httptest.NewServer(registryapi.New(store, registryapi.Options{}))
	t.Cleanup(api.Close)
	token, err := store.AddToken(t.Context(), "acme")
	require.NoError(t, err)
	v.acme, err = global.NewClient(api.URL, token)
	require.NoError(t, err)
	v.git, v.repos = gittest.New(t), map[string]*gittest.Repo{}
	_, err = global.AddRegistry(string(v.service.Home), "main", api.URL, true)
	require.NoError(t, err)
}

// addFailingRegistry puts a registry that is out of order first on the list, until restore is called.
func (v *visit) addFailingRegistry() (restore func()) {
	failing := httptest.NewServer(http.NotFoundHandler())
	_, err := global.AddRegistry(string(v.service.Home), "failing", failing.URL, true)
	require.NoError(v.t, err)
	return func() {
		failing.Close()
		_, err := global.RemoveRegistry(string(v.service.Home), "failing")
		require.NoError(v.t, err)
	}
}

func (v *visit) publish(name, version string, fields object) {
	if v.repos[name] == nil {
		v.repos[name] = v.git.Repo(v.t, name)
	}
	files := v.files(name, version, v.repos[name].URL, fields)
	release := global.Release{Headerfile: []byte(files[headerfile.FileName]), Commit: v.repos[name].Commit(v.t, files)}
	release.Manual = files["Manfile"]
	_, err := v.acme.Publish(v.t.Context(), release)
	require.NoError(v.t, err)
}

// files returns a package that is only there to be listed.
func (v *visit) files(name, version, repo string, fields object) map[string]string {
	header := object{
		"author": "Acme", "name": name, "version": version, "repo": repo, "man": "Manfile", "desc": "A sample",
		"requirements": []string{}, "supportedPlatforms": []string{"android", "darwin", "linux", "win32"},
		"cmd": "sh", "cmd1": "run.sh", "args": []string{},
	}
	maps.Copy(header, fields)
	return map[string]string{headerfile.FileName: v.encode(header), "Manfile": "The manual of " + name + " " + version + ".\n", "run.sh": "true\n"}
}

// folder writes such a package into a folder.
func (v *visit) folder(name, version string) string {
	dir := v.t.TempDir()
	for file, content := range v.files(name, version, "https://example.com/"+name, nil) {
		v.write(dir, file, content)
	}
	return dir
}

func (v *visit) write(dir, file, content string) {
	require.NoError(v.t, os.WriteFile(filepath.Join(dir, file), []byte(content), 0o600))
}

func (v *visit) script(statements string) {
	v.t.Helper()
	browsertest.Eval[bool](v.Browser, "(async () => { "+statements+"; return true })()")
}

func (v *visit) value(expression string) string {
	v.t.Helper()
	return browsertest.Eval[string](v.Browser, "Promise.resolve("+expression+").then(String)")
}
