package registryapi

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/global"
)

func TestATokenPassesAProxyThatWantsALogin(t *testing.T) {
	netrc := filepath.Join(t.TempDir(), "netrc")
	require.NoError(t, os.WriteFile(netrc, []byte("machine 127.0.0.1 login ann password door"), 0o600))
	t.Setenv("NETRC", netrc)

	store := openStore(t, filepath.Join(t.TempDir(), "registry.db"))
	registry := New(store, Options{Private: true})
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != "door" {
			w.Header().Set("WWW-Authenticate", `Basic realm="proxy"`)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		registry.ServeHTTP(w, r)
	}))
	defer proxy.Close()

	client, err := global.NewClient(proxy.URL, addToken(t, store, "acme"))
	require.NoError(t, err)
	caller, err := client.WhoAmI(t.Context())
	require.NoError(t, err)
	assert.Equal(t, "acme", caller.Account)
	_, err = client.Search(t.Context(), global.Query{})
	require.NoError(t, err)
	require.ErrorIs(t, client.Yank(t.Context(), "absent", "1.0.0", true), global.ErrNotFound, "a write gets past the login")

	client, err = client.WithToken("wrong")
	require.NoError(t, err)
	_, err = client.WhoAmI(t.Context())
	require.ErrorIs(t, err, global.ErrUnauthorized)
}
