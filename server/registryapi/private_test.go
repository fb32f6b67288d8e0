package registryapi

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry/global"
)

func (v visitor) awaitStatus(path string, status int) {
	v.t.Helper()
	require.Eventually(v.t, func() bool { return v.get(path).status == status }, patience, tick, "%d for %s", status, path)
}

// revokeAcrossTwoServers returns the servers, visited with a token that still works.
// TestATokenStopsWorkingWithinASecond shows how soon a revocation holds.
func revokeAcrossTwoServers(t *testing.T, db string) []visitor {
	const words = "/v1/packages/words"
	store := openStore(t, db)
	leaked := addToken(t, store, "acme")
	_, one := serve(t, db, leaked, "--private")
	_, other := serve(t, db, leaked) // the database tells it
	expect(t, one.publish("words", "1.0.0"), http.StatusCreated)
	for _, v := range []visitor{one, other} {
		expect(t, v.get(words), http.StatusOK)
		expect(t, v.with("").get(words), http.StatusUnauthorized)
	}

	require.NoError(t, store.RevokeToken(t.Context(), global.TokenID(leaked)))
	fresh := addToken(t, store, "acme")
	for _, v := range []visitor{one, other} {
		expect(t, v.with(fresh).get(words), http.StatusOK)
		v.awaitStatus(words, http.StatusUnauthorized)
		expect(t, v.get("/packages/words"), http.StatusUnauthorized)
		expect(t, v.publish("words", "2.0.0"), http.StatusUnauthorized)
	}
	return []visitor{one.with(fresh), other.with(fresh)}
}

func TestRevocationAcrossServersOnSQLite(t *testing.T) {
	t.Parallel()
	revokeAcrossTwoServers(t, filepath.Join(t.TempDir(), "registry.db"))
}

func TestRevocationAcrossServersOnPostgres(t *testing.T) {
	t.Parallel()
	postgres := gcetest.Postgres(t)
	both := revokeAcrossTwoServers(t, postgres.NewDatabase(t))
	postgres.Stop(t)
	for _, v := range both {
		v.awaitStatus("/v1/packages/words", http.StatusServiceUnavailable)
		expect(t, v.get("/packages/words"), http.StatusServiceUnavailable)
		v.with("").awaitStatus("/metrics", http.StatusServiceUnavailable)
	}
}

func TestAPrivateDatabaseStaysPrivate(t *testing.T) {
	t.Parallel()
	root := filepath.Join(t.TempDir(), "home")
	dir, err := home.Find(root)
	require.NoError(t, err)
	db := dir.RegistryDatabase()
	require.NoError(t, os.MkdirAll(filepath.Dir(db), 0o700))
	store := openStore(t, db)
	service := gcetest.Serve(t, []string{"GCE_HOME=" + root}, "serve", "--port", "0")
	mounted := visitor{t, service.URL, ""}
	expect(t, mounted.get("/v1/packages"), http.StatusOK)

	server, _ := serve(t, db, "", "--private")
	server.Stop()
	mounted.awaitStatus("/metrics", http.StatusUnauthorized)
	for _, path := range []string{"/v1/packages", "/v1/packages/words", "/packages", "/packages/words"} {
		expect(t, mounted.get(path), http.StatusUnauthorized)
	}
	expect(t, mounted.with(addToken(t, store, "acme")).get("/v1/packages"), http.StatusOK)

	backup := openStore(t, filepath.Join(t.TempDir(), "backup.db"))
	require.NoError(t, store.CopyTo(t.Context(), backup))
	state, err := backup.State(t.Context())
	require.NoError(t, err)
	assert.True(t, state.Private)

	_, v := serve(t, db, "", "--public")
	expect(t, v.get("/v1/packages"), http.StatusOK)
}
