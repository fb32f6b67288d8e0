package gcetest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// PostgresServer is a PostgreSQL cluster on a free loopback port.
type PostgresServer struct {
	bin, dir, port string
	databases      atomic.Int64
	process        *os.Process
	exited         chan struct{} // nil while stopped
}

// Postgres starts a cluster for the test alone, and stops it when the test ends.
func Postgres(t testing.TB) *PostgresServer {
	t.Helper()
	s := newPostgres(t)
	t.Cleanup(func() { require.NoError(t, s.remove()) })
	s.create(t)
	return s
}

// SharedPostgres is a cluster for all the tests of a package, since making one is slow.
// It starts when it is first needed, and TestMain must close it.
type SharedPostgres struct {
	mu     sync.Mutex
	server *PostgresServer
}

// NewDatabase is [PostgresServer.NewDatabase].
func (p *SharedPostgres) NewDatabase(t testing.TB) string {
	t.Helper()
	return p.Server(t).NewDatabase(t)
}

// Server returns the cluster, which the test must not stop.
func (p *SharedPostgres) Server(t testing.TB) *PostgresServer {
	t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.server == nil {
		p.server = newPostgres(t)
		p.server.create(t)
	}
	return p.server
}

// Close removes the cluster, if a test has needed it.
func (p *SharedPostgres) Close() error {
	if p.server == nil {
		return nil
	}
	return p.server.remove()
}

func newPostgres(t testing.TB) *PostgresServer {
	t.Helper()
	found, err := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	require.NoError(t, err)
	if len(found) == 0 {
		Missing(t, "PostgreSQL is not installed in /usr/lib/postgresql")
	}
	// The parent of t.TempDir is closed to the user that the server may run as.
	dir, err := os.MkdirTemp("", "gce-postgres-") //nolint:usetesting // see above
	require.NoError(t, err)
	return &PostgresServer{bin: filepath.Dir(found[len(found)-1]), dir: dir, port: unusedPort(t)}
}

func (s *PostgresServer) create(t testing.TB) {
	t.Helper()
	s.run(t, "initdb", "--pgdata=data", "--username=gce", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
	s.Start(t)
}

func (s *PostgresServer) remove() error {
	const immediate = syscall.SIGQUIT // which writes nothing out
	return errors.Join(s.shutDown(immediate), os.RemoveAll(s.dir))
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
	const fast = syscall.SIGINT // which waits for no client
	require.NoError(t, s.shutDown(fast))
}

func (s *PostgresServer) shutDown(mode os.Signal) error {
	if s.exited == nil {
		return nil
	}
	if err := s.process.Signal(mode); err != nil {
		return fmt.Errorf("cannot stop PostgreSQL: %w", err)
	}
	<-s.exited
	s.exited = nil
	return nil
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
	s.process = server.Process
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
	// The server outlasts the test's context.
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
