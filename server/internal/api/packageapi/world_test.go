package packageapi_test

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/servertest"
	"github.com/gce-pkg/gce/server/registryapi"
)

type object = map[string]any

// A world is a service, a git server with a repository for each package, and a registry in which acme publishes.
type world struct {
	*servertest.Service
	t     *testing.T
	git   *gittest.Server
	repos map[string]*gittest.Repo
	store *global.Store
	api   *httptest.Server
	acme  *global.Client
	asked atomic.Int64 // requests to the registry
}

// newWorld also makes its test a parallel one.
func newWorld(t *testing.T) *world {
	t.Helper()
	t.Parallel()
	w := &world{Service: servertest.Start(t, server.Options{}), t: t, git: gittest.New(t), repos: map[string]*gittest.Repo{}}
	var err error
	w.store, err = global.Open(t.Context(), filepath.Join(t.TempDir(), "registry.db"))
	require.NoError(t, err)
	t.Cleanup(func() { w.store.Close() })
	handler := registryapi.New(w.store, registryapi.Options{})
	w.api = httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		w.asked.Add(1)
		handler.ServeHTTP(rw, r)
	}))
	t.Cleanup(w.api.Close)
	token, err := w.store.AddToken(t.Context(), "acme")
	require.NoError(t, err)
	w.acme, err = global.NewClient(w.api.URL, token)
	require.NoError(t, err)
	_, err = global.AddRegistry(string(w.Home), "main", w.api.URL, true)
	require.NoError(t, err)
	w.post("/init", `{"plugins": "packages", "cache": "cache"}`)
	return w
}

// header returns the Headerfile of a package, which is written as "name version".
func header(t *testing.T, pkg, repo string, more ...object) []byte {
	name, version, _ := strings.Cut(pkg, " ")
	all := object{
		"author": "Acme", "name": name, "version": version, "repo": repo, "man": "Manfile", "desc": "A sample",
		"requirements": []string{}, "supportedPlatforms": []string{"android", "darwin", "linux", "win32"},
		"cmd": "sh", "cmd1": "run.sh", "args": []string{},
	}
	for _, extra := range more {
		maps.Copy(all, extra)
	}
	return []byte(encoded(t, all))
}

func (w *world) commit(pkg string, more ...object) global.Release {
	name := strings.Fields(pkg)[0]
	if w.repos[name] == nil {
		w.repos[name] = w.git.Repo(w.t, name)
	}
	text := header(w.t, pkg, w.repos[name].URL, more...)
	files := map[string]string{headerfile.FileName: string(text), "Manfile": "A sample.\n", "run.sh": "echo " + pkg}
	return global.Release{Headerfile: text, Commit: w.repos[name].Commit(w.t, files)}
}

func (w *world) release(r global.Release) {
	_, err := w.acme.Publish(w.t.Context(), r)
	require.NoError(w.t, err)
}

func (w *world) publish(pkg string, more ...object) { w.release(w.commit(pkg, more...)) }

// install publishes a package and installs it.
func (w *world) install(pkg string, more ...object) {
	w.t.Helper()
	w.publish(pkg, more...)
	w.update("install=" + strings.Fields(pkg)[0]).agree("/result")
}

func encoded(t *testing.T, value any) string {
	text, err := json.Marshal(value)
	require.NoError(t, err)
	return string(text)
}

// unconfined returns, as JSON, the permissions on this system of a package that declares none.
func unconfined(t *testing.T) string {
	t.Helper()
	return encoded(t, install.DescribePermissions(registry.Confinement{}))
}

func (w *world) get(path string) []byte {
	w.t.Helper()
	status, body := w.Do(http.MethodGet, path, w.Key, nil)
	require.Equal(w.t, http.StatusOK, status, "%s", body)
	return body
}

func (w *world) expect(path, want string) {
	w.t.Helper()
	assert.JSONEq(w.t, want, string(w.get(path)), path)
}

func (w *world) post(path, body string) {
	w.t.Helper()
	status, reply := w.Do(http.MethodPost, path, w.Key, body)
	require.Equal(w.t, http.StatusOK, status, "%s", reply)
	assert.JSONEq(w.t, `{"$type": "/result", "ok": true}`, string(reply))
}

// refused makes a request that is written as "METHOD PATH BODY".
func refused(t *testing.T, s *servertest.Service, request string, status int, category string) object {
	t.Helper()
	method, path, _ := strings.Cut(request, " ")
	path, body, _ := strings.Cut(path, " ")
	got, reply := s.Do(method, path, s.Key, body)
	require.Equal(t, status, got, "%s: %s", request, reply)
	problem := servertest.Decode[object](t, reply)
	assert.Equal(t, "/error/"+category, problem["$type"], request)
	assert.NotEmpty(t, problem["title"])
	assert.Contains(t, problem, "detail")
	return problem
}

// has checks the installed packages, each as "group:name version".
func (w *world) has(want ...string) {
	w.t.Helper()
	assert.Equal(w.t, want, releases(servertest.Decode[any](w.t, w.get("/plugins.installed.list"))))
}

func releases(list any) (all []string) {
	for _, row := range list.([]any) {
		all = append(all, row.(object)["package"].(string)+" "+row.(object)["version"].(string))
	}
	return all
}

const (
	variantPrompt  = "/prompt/choice/update/variant"
	planPrompt     = "/prompt/confirmation/update/plan"
	warningsPrompt = "/prompt/confirmation/update/warnings"
)

// An update is a client's end of /update.
type update struct {
	*servertest.Socket
	t        *testing.T
	progress []object
}

func (w *world) update(query string) *update { return w.updateAs(w.Key, query) }

func (w *world) updateAs(key, query string) *update {
	return &update{Socket: w.Dial("/update?k=" + key + "&" + query), t: w.t}
}

// read returns the next frame that is not progress.
func (u *update) read() object {
	u.t.Helper()
	for {
		frame := servertest.Decode[object](u.t, u.Next())
		if !strings.HasPrefix(frame["$type"].(string), "/progress/") {
			return frame
		}
		u.progress = append(u.progress, frame)
	}
}

func (u *update) next(kind string) object {
	u.t.Helper()
	frame := u.read()
	require.Equal(u.t, kind, frame["$type"], frame)
	return frame
}

func (u *update) reply(prompt object, choice string) { u.Send(prompt["responses"].(object)[choice]) }

func (u *update) answer(kind, choice string) object {
	u.t.Helper()
	prompt := u.next(kind)
	u.reply(prompt, choice)
	return prompt
}

// agree says Yes to every confirmation, and returns the last frame, after which the socket must close.
func (u *update) agree(ending string) object {
	u.t.Helper()
	frame := u.read()
	for ; frame["$type"] == planPrompt || frame["$type"] == warningsPrompt; frame = u.read() {
		u.reply(frame, "Yes")
	}
	require.Equal(u.t, ending, frame["$type"], frame)
	rest, status := u.Rest()
	assert.Empty(u.t, rest)
	assert.NotEqual(u.t, websocket.StatusCode(-1), status)
	return frame
}

var themed = object{
	"variants": []object{
		{"variant": object{"theme": "light"}},
		{"variant": object{"theme": "dark"}, "dependencies": object{"core": "^1"}},
	},
	"variantDescriptions": object{"theme": object{"dark": "Light on black"}},
}
