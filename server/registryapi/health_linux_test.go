package registryapi

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// A limit on the size of the server's files stands in for a full disk, which only root could mount.
func TestAFullDiskShowsUntilThereIsRoom(t *testing.T) {
	t.Parallel()
	db, token := newDatabase(t)
	server, v := serve(t, db, token)
	expect(t, v.publish("words", "1.0.0"), http.StatusCreated)
	assert.Contains(t, v.get("/metrics").body, "gce_registry_database_writable 1\n")

	var usual unix.Rlimit
	require.NoError(t, unix.Prlimit(server.PID(), unix.RLIMIT_FSIZE, nil, &usual))
	require.NoError(t, unix.Prlimit(server.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 256 << 10, Max: usual.Max}, nil))
	last := v.publish("filler", "1.0.0")
	for i := 0; last.status == http.StatusCreated; i++ {
		last = v.publish(fmt.Sprint("filler-", i), "1.0.0")
	}
	expect(t, last, http.StatusServiceUnavailable)
	assert.Contains(t, last.body, "its disk is full")
	assert.NotContains(t, last.body, db)

	health := v.get("/healthz")
	expect(t, health, http.StatusServiceUnavailable)
	assert.Contains(t, health.body, "does not accept writes")
	assert.Contains(t, v.get("/metrics").body, "gce_registry_database_writable 0\n")
	expect(t, v.get("/healthz?only=reads"), http.StatusOK)
	assert.Equal(t, "1.0.0", v.read("words").Latest)

	require.NoError(t, unix.Prlimit(server.PID(), unix.RLIMIT_FSIZE, &usual, nil))
	require.Eventually(t, func() bool { return v.get("/healthz").status == http.StatusOK }, patience, tick)
	assert.Contains(t, v.get("/metrics").body, "gce_registry_database_writable 1\n")
	expect(t, v.publish("words", "1.1.0"), http.StatusCreated)
}
