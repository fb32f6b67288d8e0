package global_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
)

func TestPlainHTTPToAPortForTLSGetsAHint(t *testing.T) {
	t.Parallel()
	server := httptest.NewTLSServer(http.NotFoundHandler())
	defer server.Close()
	client, err := global.NewClient("http://"+server.Listener.Addr().String(), "")
	require.NoError(t, err)

	_, err = client.Package(t.Context(), "words")
	assert.Contains(t, fault.Hint(err), "must start with https://")
}

func TestAFailureOfTheEnvironmentsRegistryGivesItsAddressAndTheVariable(t *testing.T) {
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	t.Setenv("GCE_REGISTRY", server.URL)
	registries, err := global.LoadRegistries(t.TempDir())
	require.NoError(t, err)

	_, _, err = registries.Package(t.Context(), "words")
	require.ErrorContains(t, err, "the registry "+server.URL+" answered 404")
	assert.Contains(t, fault.Hint(err), "the address in GCE_REGISTRY")
}
