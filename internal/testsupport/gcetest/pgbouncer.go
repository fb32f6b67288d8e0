package gcetest

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const pgBouncerProgram = "/usr/sbin/pgbouncer"

// Taking sessions in turn from a small pool makes each client meet those that others have used.
const pgBouncerSettings = `[databases]
* = host=127.0.0.1 port=%s user=gce
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %s
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
`

// BehindPgBouncer starts a PgBouncer in transaction mode on a free loopback port, and stops it
// when the test ends. It returns the URL by which that reaches one of the server's databases.
func (s *PostgresServer) BehindPgBouncer(t testing.TB, database string) string {
	t.Helper()
	if _, err := os.Stat(pgBouncerProgram); err != nil {
		Missing(t, "PgBouncer is not installed as "+pgBouncerProgram)
	}
	port := unusedPort(t)
	settings := filepath.Join(s.dir, "pgbouncer-"+port+".ini")
	require.NoError(t, os.WriteFile(settings, fmt.Appendf(nil, pgBouncerSettings, s.port, port), 0o644))

	pooler := exec.CommandContext(t.Context(), pgBouncerProgram, settings)
	pooler.Dir = s.dir
	var log strings.Builder
	pooler.Stderr = &log
	require.NoError(t, confinePostgres(pooler))
	require.NoError(t, pooler.Start())
	t.Cleanup(func() {
		_ = pooler.Wait() // the end of the test's context has killed it
		if t.Failed() {
			t.Logf("PgBouncer's log:\n%s", &log)
		}
	})

	require.Eventually(t, func() bool {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", "127.0.0.1:"+port)
		return err == nil && conn.Close() == nil
	}, serverTimeout, 20*time.Millisecond, "PgBouncer did not start")
	return strings.Replace(database, ":"+s.port+"/", ":"+port+"/", 1)
}
