package appapi_test

import (
	"encoding/base64"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/servertest"
	"github.com/gce-pkg/gce/server/internal/web"
)

type object = map[string]any

type rig struct {
	*servertest.Service
	t *testing.T
}

func start(t *testing.T) rig {
	t.Parallel()
	return rig{servertest.Start(t, server.Options{Logger: slog.New(slog.DiscardHandler)}), t}
}

// call makes a call of the live protocol, as an admin.
func (r rig) call(method string, params object) []byte {
	r.t.Helper()
	result, failure := r.Call("/jrpc", r.Key, method, params)
	require.Nil(r.t, failure)
	return result
}

func (r rig) setEnabled(name string, enabled int) {
	r.t.Helper()
	record := servertest.Decode[object](r.t, r.call("action", object{"i": name, "s": enabled, "w": 25}))
	require.Equal(r.t, "completed", record["status"], record["err"])
}

func (r rig) enableApp(name string, words ...string) {
	r.t.Helper()
	r.AddFolder(gcetest.AppPackage(r.t, r.t.TempDir(), name, words...))
	r.setEnabled(name, 1)
}

type reply struct {
	status int
	header http.Header
	body   []byte
}

// send takes headers as names and values in turn, and follows no redirect.
func (r rig) send(method, path, body string, headers ...string) reply {
	r.t.Helper()
	request, err := http.NewRequestWithContext(r.t.Context(), method, r.URL+path, strings.NewReader(body))
	require.NoError(r.t, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	transport := &http.Transport{
		DisableKeepAlives:     true,
		ExpectContinueTimeout: servertest.Timeout,
		ResponseHeaderTimeout: servertest.Timeout,
	}
	response, err := transport.RoundTrip(request)
	require.NoError(r.t, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	require.NoError(r.t, err)
	return reply{response.StatusCode, response.Header, data}
}

func (r rig) asAdmin(method, path string, headers ...string) reply {
	r.t.Helper()
	return r.send(method, path, "", append(headers, "Authorization", "Bearer "+r.Key)...)
}

func (r rig) refused(got reply, status int, category, title string) {
	r.t.Helper()
	require.Equal(r.t, status, got.status, "%s", got.body)
	problem := servertest.Decode[web.Problem](r.t, got.body)
	assert.Equal(r.t, "/error/"+category, problem.Type)
	assert.Contains(r.t, problem.Title, title)
}

// echo is what the test app says of a request.
type echo struct {
	Method, URI, Host, Body string
	Headers                 http.Header
	Env                     map[string]string
}

func (r rig) secretOf(name string) string {
	r.t.Helper()
	return servertest.Decode[echo](r.t, r.asAdmin("GET", "/apps/"+name+"/echo").body).Env["APP_SECRET"]
}

func credentials(user, secret string) string {
	return base64.StdEncoding.EncodeToString([]byte(user + ":" + secret))
}

func signed(name, secret string) []string {
	return []string{"EX-APP-ID", name, "AUTHORIZATION-APP-API", credentials("", secret)}
}
