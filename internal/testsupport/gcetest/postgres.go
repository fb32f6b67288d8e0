package gcetest

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// PostgresServer is a PostgreSQL cluster that belongs to one test.
type PostgresServer struct {
	bin, dir, port string
	databases      atomic.Int64
	exited         chan struct{} // nil while stopped
}

// Postgres starts a cluster on a free loopback port, and stops it when the test ends.
func Postgres(t testing.TB) *PostgresServer {
	t.Helper()
	found, err := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	require.NoError(t, err)
	if len(found) == 0 {
		Missing(t, "PostgreSQL is not installed in /usr/lib/postgresql")
	}
	// The parent of t.TempDir is closed to the user that the server may run as.
	dir, err := os.MkdirTemp("", "gce-postgres-") //nolint:usetesting // see above
	require.NoError(t, err)
	s := &PostgresServer{bin: filepath.Dir(found[len(found)-1]), dir: dir, port: unusedPort(t)}
	t.Cleanup(func() {
		s.Stop(t)
		require.NoError(t, os.RemoveAll(dir))
	})
	s.run(t, "initdb", "--pgdata=data", "--username=gce", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
	s.Start(t)
	return s
}

// NewDatabase creates an empty database and returns its URL. The database sorts
// text as English does, as most do, and not byte by byte.
func (s *PostgresServer) NewDatabase(t testing.TB) string {
	t.Helper()
	name := fmt.Sprintf("test%d", s.databases.Add(1))
	s.run(t, "createdb", "--template=template0", "--locale-provider=icu", "--icu-locale=en-u-ka-shifted", name)
	return fmt.Sprintf("postgres://gce@127.0.0.1:%s/%s?sslmode=disable", s.port, name)
}

// Restart drops every connection, and returns once the server is back on its port.
func (s *PostgresServer) Restart(t testing.TB) {
	t.Helper()
	s.Stop(t)
	s.Start(t)
}

// Stop shuts the server down, if it is running.
func (s *PostgresServer) Stop(t testing.TB) {
	t.Helper()
	if s.exited == nil {
		return
	}
	s.run(t, "pg_ctl", "stop", "--pgdata=data", "--mode=fast")
	<-s.exited
	s.exited = nil
}

// Start starts a stopped server, and returns once it takes connections.
func (s *PostgresServer) Start(t testing.TB) {
	t.Helper()
	log, err := os.Create(filepath.Join(s.dir, "log"))
	require.NoError(t, err)
	defer log.Close()
	server := s.command(t, "postgres", "-D", "data", "-h", "127.0.0.1", "-k", "",
		"-c", "fsync=off", "-c", "full_page_writes=off", "-c", "max_connections=200")
	server.Stdout = log
	server.Stderr = log
	require.NoError(t, server.Start())
	exited := make(chan struct{})
	s.exited = exited
	go func() {
		_ = server.Wait() // its log says more than its status
		close(exited)
	}()

	if !s.awaitReady(t) {
		output, _ := os.ReadFile(log.Name())
		t.Fatalf("PostgreSQL did not start:\n%s", output)
	}
}

// awaitReady reports whether the server takes connections before it exits or the time is up.
func (s *PostgresServer) awaitReady(t testing.TB) bool {
	t.Helper()
	deadline := time.After(serverTimeout)
	for {
		if err := s.command(t, "pg_isready", "--dbname=postgres").Run(); err == nil {
			return true
		}
		select {
		case <-s.exited:
			s.exited = nil
			return false
		case <-deadline:
			return false
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func (s *PostgresServer) run(t testing.TB, program string, args ...string) {
	t.Helper()
	output, err := s.command(t, program, args...).CombinedOutput()
	require.NoError(t, err, "%s: %s", program, output)
}

func (s *PostgresServer) command(t testing.TB, program string, args ...string) *exec.Cmd {
	t.Helper()
	// The test's context has ended by the time that the server is stopped.
	cmd := exec.CommandContext(context.WithoutCancel(t.Context()), filepath.Join(s.bin, program), args...)
	cmd.Dir = s.dir
	cmd.Env = []string{"PGHOST=127.0.0.1", "PGPORT=" + s.port, "PGUSER=gce"}
	require.NoError(t, confinePostgres(cmd))
	return cmd
}

func unusedPort(t testing.TB) string {
	t.Helper()
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	require.NoError(t, err)
	defer listener.Close()
	_, port, err := net.SplitHostPort(listener.Addr().String())
	require.NoError(t, err)
	return port
}
