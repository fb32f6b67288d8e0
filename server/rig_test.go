package server

import (
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/web"
)

const testTimeout, pollInterval = time.Minute, 10 * time.Millisecond

// rig is a service on a real socket with the package "puppet", visited with the key that it started with.
type rig struct {
	visitor
	*Server
	reg  *registry.Inventory
	home home.Dir
}

func newRig(t *testing.T, options Options) rig {
	t.Helper()
	reg, err := registry.Open(t.Context(), t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() { reg.Close() })
	r := rig{visitor: visitor{t: t}, reg: reg, home: home.Dir(reg.Home())}
	r.addPackage("puppet")
	r.Server, err = Start(t.Context(), reg, options)
	require.NoError(t, err)
	t.Cleanup(r.Close)
	r.url, r.secret = r.URL, r.Key
	return r
}

func (r rig) addPackage(name string) (dir string) {
	dir = gcetest.Package(r.t, filepath.Join(r.t.TempDir(), name), name, nil)
	_, err := install.Run(r.t.Context(), r.reg, install.Request{Add: []install.Spec{{Folder: dir}}}, install.Unattended{})
	require.NoError(r.t, err)
	return dir
}

// addKey returns a visitor with a new key, which is named after its role.
func (r rig) addKey(role keys.Role) visitor {
	_, secret, err := keys.Add(r.home, string(role), role)
	require.NoError(r.t, err)
	return r.with(secret)
}

func (r rig) revoke(role keys.Role) {
	_, err := keys.Revoke(r.home, string(role))
	require.NoError(r.t, err)
}

func (r rig) caller(v visitor) *access.Caller {
	caller, err := r.core.Auth.Authenticate(v.secret)
	require.NoError(r.t, err)
	return caller
}

// visitor is a client of one service, with a key, a token or neither.
type visitor struct {
	t           *testing.T
	url, secret string
}

func (v visitor) with(secret string) visitor { return visitor{v.t, v.url, secret} }

type answer struct {
	t      *testing.T
	status int
	header http.Header
	body   string
}

// do makes a request with headers given as name and value. If there is no
// reply, the answer has status 0 and the cause as its body.
func (v visitor) do(method, path, body string, headers ...string) answer {
	return v.stream(method, path, strings.NewReader(body), headers...)
}

func (v visitor) stream(method, path string, body io.Reader, headers ...string) answer {
	request, err := http.NewRequestWithContext(v.t.Context(), method, v.url+path, body)
	if err != nil {
		return answer{t: v.t, body: err.Error()}
	}
	if v.secret != "" {
		request.Header.Set("Authorization", "Bearer "+v.secret)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	response, err := (&http.Transport{DisableKeepAlives: true, ExpectContinueTimeout: testTimeout}).RoundTrip(request)
	if err != nil {
		return answer{t: v.t, body: err.Error()}
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		return answer{t: v.t, body: err.Error()}
	}
	return answer{v.t, response.StatusCode, response.Header, string(text)}
}

func (v visitor) get(path string, headers ...string) answer {
	return v.do(http.MethodGet, path, "", headers...)
}

type fields = map[string]any

// request asks for a run of the puppet with these steps, unless the fields name another package.
func (v visitor) request(given fields, steps ...string) answer {
	all := fields{"package": "puppet", "args": steps}
	maps.Copy(all, given)
	body, err := json.Marshal(all)
	assert.NoError(v.t, err)
	return v.do(http.MethodPost, "/epkg/request", string(body))
}

// requestAside makes a request that waits, and returns once its operation has begun.
func (v visitor) requestAside(oid string, steps ...string) <-chan answer {
	answered := make(chan answer, 1)
	go func() { answered <- v.request(fields{"oid": oid}, steps...) }()
	require.Eventually(v.t, func() bool { return v.get("/epkg/operations/"+oid).status == http.StatusOK }, testTimeout, pollInterval)
	return answered
}

func (v visitor) processes() (all []runner.Process) {
	v.get("/epkg/processes").decode(http.StatusOK, &all)
	return all
}

func (a answer) decode(status int, into any) {
	a.t.Helper()
	require.Equal(a.t, status, a.status, a.body)
	require.NoError(a.t, json.Unmarshal([]byte(a.body), into), a.body)
}

func (a answer) operation(status int) (result runner.Result) {
	a.t.Helper()
	a.decode(status, &result)
	return result
}

// text returns the response of an operation that has completed.
func (a answer) text() string {
	a.t.Helper()
	result := a.operation(http.StatusOK)
	require.Equal(a.t, runner.Completed, result.Status, a.body)
	require.NotNil(a.t, result.Response, a.body)
	return result.Response.Text()
}

func (a answer) refused(status int, category, title string) {
	a.t.Helper()
	var problem web.Problem
	a.decode(status, &problem)
	assert.Equal(a.t, "/error/"+category, problem.Type)
	assert.Contains(a.t, problem.Title, title)
}
