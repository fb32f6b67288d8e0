package gcetest

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// serverTimeout is how long a server may take to start, or to stop, on a busy machine.
const serverTimeout = time.Minute

// Server is a gce process that serves HTTP.
type Server struct {
	URL string `json:"url"`
	Key string `json:"key"` // empty for a registry

	cmd    *exec.Cmd
	stderr string // a file's path
	ended  chan struct{}
}

// Serve runs gce with args, such as "registry", "serve", "--addr", "127.0.0.1:0",
// adds --json if they lack it, and returns once it is ready. It has the test's
// environment, a home of its own and no GCE_DB, unless env says otherwise.
// It is stopped when the test ends.
func Serve(t testing.TB, env []string, args ...string) *Server {
	t.Helper()
	if !slices.Contains(args, "--json") {
		args = append(slices.Clip(args), "--json")
	}
	dir := t.TempDir()
	s := &Server{
		cmd:    exec.Command(Gce(t), args...), //nolint:noctx // the test's context would kill it before Stop
		stderr: filepath.Join(dir, "stderr"),
		ended:  make(chan struct{}),
	}
	stderr, err := os.Create(s.stderr)
	require.NoError(t, err)
	defer stderr.Close()
	ready, stdout, err := os.Pipe()
	require.NoError(t, err)
	t.Cleanup(func() { ready.Close() })

	s.cmd.Env = slices.Concat(os.Environ(), []string{"GCE_HOME=" + filepath.Join(dir, "home"), "GCE_DB="}, env)
	s.cmd.Stdout = stdout
	s.cmd.Stderr = stderr
	err = s.cmd.Start()
	stdout.Close()
	require.NoError(t, err)
	go func() {
		_ = s.cmd.Wait() // Stop reports the status
		close(s.ended)
	}()
	t.Cleanup(func() { s.Stop() })

	timeout := time.AfterFunc(serverTimeout, s.Kill)
	defer timeout.Stop()
	line, err := bufio.NewReader(ready).ReadBytes('\n')
	require.NoError(t, err, "gce %v did not get ready:\n%s", args, s.Stderr())
	require.NoError(t, json.Unmarshal(line, s), "gce %v printed %q", args, line)
	return s
}

// PID returns the id of the server's process.
func (s *Server) PID() int { return s.cmd.Process.Pid }

// Stop asks the server to end, waits for that, and returns its exit status.
// It kills one that does not end, and one on Windows, which has no way to ask.
func (s *Server) Stop() int {
	if err := s.cmd.Process.Signal(syscall.SIGTERM); err != nil {
		s.Kill()
	}
	timeout := time.AfterFunc(serverTimeout, s.Kill)
	defer timeout.Stop()
	<-s.ended
	return s.cmd.ProcessState.ExitCode()
}

// Kill ends the server as `kill -9` does, and waits until it is gone.
func (s *Server) Kill() {
	_ = s.cmd.Process.Kill() // it may have ended already
	<-s.ended
}

// Stderr returns what the server has logged so far.
func (s *Server) Stderr() string {
	text, err := os.ReadFile(s.stderr)
	if err != nil {
		return err.Error()
	}
	return string(text)
}
