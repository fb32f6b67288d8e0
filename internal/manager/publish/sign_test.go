package publish_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/manager/publish"
	"github.com/gce-pkg/gce/registry/global"
)

// registryWithChain has no package, and gives this answer for a chain. With none, it lacks that route.
func registryWithChain(t *testing.T, answer string) *global.Client {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		body := answer
		if answer == "" || !strings.HasSuffix(r.URL.Path, "/chain") {
			w.WriteHeader(http.StatusNotFound)
			body = `{"title": "not found"}`
		}
		_, err := w.Write([]byte(body))
		assert.NoError(t, err)
	}))
	t.Cleanup(server.Close)
	client, err := global.NewClient(server.URL, "")
	require.NoError(t, err)
	return client
}

func TestRegistryIsNotTrustedWithSignatures(t *testing.T) {
	t.Parallel()
	draft := &publish.Draft{Header: &headerfile.Headerfile{Name: "greeter"}, Version: "1.0.0"}
	err := draft.JoinChain(t.Context(), registryWithChain(t, `{"chain": [{"statement": "a", "signature": "b"}]}`))
	require.ErrorContains(t, err, "do not form a chain")

	draft.Signature = &global.SignedRelease{Statement: "a", Signature: "b"}
	for _, answer := range []string{"", `{"chain": []}`} {
		require.ErrorContains(t, draft.CheckSignatureKept(t.Context(), registryWithChain(t, answer)), "did not keep its signature")
	}
}
