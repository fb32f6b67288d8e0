package server

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/runner"
)

func TestOneServicePerHome(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	editor := r.addKey(keys.Run)
	session := r.login(editor)
	_, err := Start(t.Context(), r.reg, Options{})
	require.ErrorIs(t, err, ErrRunning)
	require.ErrorContains(t, err, r.URL)
	assert.Equal(t, "hi", r.request(nil, "say=hi").text())

	r.Close()
	next, err := Start(t.Context(), r.reg, Options{})
	require.NoError(t, err)
	defer next.Close()
	for secret, status := range map[string]int{r.Key: 401, session.secret: 401, editor.secret: 200, next.Key: 200} {
		assert.Equal(t, status, visitor{t, next.URL, secret}.get(anyLook).status)
	}
}

func TestFailedStartFreesTheHome(t *testing.T) {
	t.Parallel()
	r, other := newRig(t, Options{}), newRig(t, Options{})
	r.Close()
	address, err := url.Parse(other.URL)
	require.NoError(t, err)
	taken, err := strconv.Atoi(address.Port())
	require.NoError(t, err)

	_, err = Start(t.Context(), r.reg, Options{Port: taken})
	require.ErrorContains(t, err, "is in use")
	require.NoError(t, os.WriteFile(r.home.Keys(), []byte("{"), 0o600))
	_, err = Start(t.Context(), r.reg, Options{})
	require.ErrorContains(t, err, "is damaged")
	require.NoError(t, os.Remove(r.home.Keys()))
	next, err := Start(t.Context(), r.reg, Options{})
	require.NoError(t, err)
	next.Close()
}

func TestCloseEndsProcessesAndAnswersThoseWhoWait(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	r.request(nil, "child=detached", "open", "sleep").text()
	waiter := r.requestAside("silent", "sleep")
	r.Close()
	assert.Equal(t, runner.Terminated, (<-waiter).operation(http.StatusOK).Status)

	observer := runner.New(r.reg, runner.Options{})
	defer observer.Close()
	left, err := observer.Processes()
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestEmbeddedRegistry(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	store, err := global.Open(t.Context(), r.home.RegistryDatabase())
	require.NoError(t, err)
	defer store.Close()
	token, err := store.AddToken(t.Context(), "acme")
	require.NoError(t, err)
	header, err := os.ReadFile(filepath.Join(gcetest.Package(t, t.TempDir(), "words", nil), "Headerfile.json"))
	require.NoError(t, err)
	acme, anyone := r.with(token), r.with("")

	published := acme.do(http.MethodPut, "/v1/packages/words/1.0.0", fmt.Sprintf(`{"commit": "%040d", "headerfile": %s}`, 1, header))
	require.Equal(t, http.StatusCreated, published.status, published.body)
	assert.Contains(t, anyone.get("/v1/packages?q=words").body, `"name":"words"`)
	assert.JSONEq(t, string(header), anyone.get("/v1/packages/words/1.0.0/Headerfile.json").body)
	assert.Contains(t, anyone.get("/packages/words").body, "Does as it is told")
	for _, method := range []string{http.MethodPut, http.MethodDelete} {
		assert.Equal(t, http.StatusOK, acme.do(method, "/v1/packages/words/1.0.0/yank", "").status, method)
	}
	acme.get(anyLook).refused(http.StatusUnauthorized, "unauthorized", "not valid")
}
