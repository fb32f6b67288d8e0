package lockapi_test

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

type fields = map[string]any

const someType = "application/vnd.example.native"

// about returns the parameters that name a package, which is written as "name version".
func about(pkg string, more ...fields) fields {
	name, version, _ := strings.Cut(pkg, " ")
	return merge(fields{"type": someType, "id": name, "version": version}, more)
}

func merge(all fields, more []fields) fields {
	for _, extra := range more {
		maps.Copy(all, extra)
	}
	return all
}

var (
	full    = fields{"uninstallType": "full"}
	upgrade = fields{"uninstallType": "upgrade"}
)

// A rig is a service, and a git server with a repository for each package.
type rig struct {
	*servertest.Service
	t     *testing.T
	git   *gittest.Server
	repos map[string]*gittest.Repo
}

// newRig also makes its test a parallel one.
func newRig(t *testing.T) rig {
	t.Helper()
	t.Parallel()
	return rig{servertest.Start(t, server.Options{}), t, gittest.New(t), map[string]*gittest.Repo{}}
}

// commit pushes a version of a package, and returns it as it would be published.
func (r rig) commit(pkg string, more ...fields) (url string, release global.Release) {
	name, version, _ := strings.Cut(pkg, " ")
	if r.repos[name] == nil {
		r.repos[name] = r.git.Repo(r.t, name)
	}
	repo := r.repos[name]
	header, err := json.Marshal(merge(fields{
		"author": "acme", "name": name, "version": version, "repo": repo.URL, "man": "Manfile", "desc": "A sample",
		"requirements": []string{}, "supportedPlatforms": []string{"android", "darwin", "linux", "win32"},
		"cmd": "sh", "cmd1": "run.sh", "args": []string{},
	}, more))
	require.NoError(r.t, err)
	commit := repo.Commit(r.t, map[string]string{headerfile.FileName: string(header), "Manfile": "A sample.\n", "run.sh": "echo " + pkg + "\n"})
	return repo.URL, global.Release{Headerfile: header, Commit: commit}
}

// have installs a version behind the service's back.
func (r rig) have(pkg string, more ...fields) registry.Package {
	url, _ := r.commit(pkg, more...)
	r.Change(install.Request{Add: []install.Spec{{Repo: url}}})
	p, err := r.Registry.Get(r.t.Context(), strings.Fields(pkg)[0])
	require.NoError(r.t, err)
	return p
}

// stalledURL is a repository whose server never answers.
func (r rig) stalledURL() string {
	stalled := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		select {
		case <-request.Context().Done():
		case <-r.t.Context().Done():
		}
	}))
	r.t.Cleanup(stalled.Close)
	return stalled.URL + "/stalled.git"
}

func (r rig) ok(method string, params any) string {
	r.t.Helper()
	result, failure := r.Call("/jsonrpc", r.Key, method, params)
	require.Nil(r.t, failure, "%s %v", method, params)
	return string(result)
}

func (r rig) refused(code int, method string, params any) (message string) {
	r.t.Helper()
	result, failure := r.Call("/jsonrpc", r.Key, method, params)
	require.NotNil(r.t, failure, "%s %v gave %s", method, params, result)
	require.Equal(r.t, code, failure.Code, "%s %v: %s", method, params, failure.Message)
	return failure.Message
}

// lock returns the parameters that lift the lock.
func (r rig) lock(pkg string, more ...fields) fields {
	r.t.Helper()
	return servertest.Decode[fields](r.t, []byte(r.ok("lock", about(pkg, more...))))
}

// toolUnit returns the package "tool" as live clients see it.
func (r rig) toolUnit() fields {
	r.t.Helper()
	result, failure := r.Call("/jrpc", r.Key, "state", fields{"i": "unit:pkg/tool", "full": true})
	require.Nil(r.t, failure)
	return servertest.Decode[fields](r.t, result)
}

type event struct{ Handle, Operation, Type, ID, Version, Status, Details string }

// frame is a reply or an event.
type frame struct {
	ID     any
	Result any
	Error  *jsonrpc.Error
	Method string
	Params event
}

type client struct {
	*servertest.Socket
	t *testing.T
}

var subscription = fields{"event": "operationStatus", "id": "client.events"}

func (r rig) connect(key string) client { return client{r.Dial("/jsonrpc?k=" + key), r.t} }

func (r rig) subscriber() client {
	c := r.connect(r.Key)
	require.Nil(r.t, c.call("register", subscription).Error)
	return c
}

func request(method string, params any) fields {
	return fields{"jsonrpc": "2.0", "id": method, "method": method, "params": params}
}

// call takes the next frame for its reply, as some real clients do.
func (c client) call(method string, params any) frame {
	c.t.Helper()
	c.Send(request(method, params))
	reply := servertest.Decode[frame](c.t, c.Next())
	require.Equal(c.t, method, reply.ID, "%+v is not the reply", reply)
	return reply
}

func (c client) event() event {
	c.t.Helper()
	next := servertest.Decode[frame](c.t, c.Next())
	require.Equal(c.t, "client.events.operationStatus", next.Method, "%+v", next)
	require.Nil(c.t, next.ID)
	return next.Params
}

// outcome skips to the last event of an operation.
func (c client) outcome() event {
	c.t.Helper()
	for {
		if e := c.event(); e.Status != "Progress" {
			return e
		}
	}
}

// operate starts an operation, and returns its last event, which must have that status.
func (c client) operate(status, method string, params fields) event {
	c.t.Helper()
	reply := c.call(method, params)
	require.Nil(c.t, reply.Error)
	last := c.outcome()
	require.Equal(c.t, reply.Result, last.Handle)
	require.Equal(c.t, status, last.Status, last.Details)
	return last
}
