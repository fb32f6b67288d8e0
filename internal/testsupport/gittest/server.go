// Package gittest runs real git servers on loopback for tests. Neither they nor
// their repositories read the user's git settings.
package gittest

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// Server serves repositories until its test ends.
type Server struct {
	URL string // without a final slash or credentials

	root    string
	git     string
	env     []string
	fetches atomic.Int64
	sent    atomic.Int64
	dropAt  atomic.Int64
}

// ProgramVariable may hold the path of git, for the servers of tests that run without git on PATH.
const ProgramVariable = "GITTEST_PROGRAM"

func findGit(t testing.TB) string {
	t.Helper()
	if path := os.Getenv(ProgramVariable); path != "" {
		return path
	}
	return gcetest.Need(t, "git")
}

func newServer(t testing.TB) *Server {
	t.Helper()
	s := &Server{root: t.TempDir(), git: findGit(t)}
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "GIT_") {
			s.env = append(s.env, variable)
		}
	}
	s.env = append(s.env, "HOME="+s.root, "XDG_CONFIG_HOME="+s.root,
		"GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_NOSYSTEM=1", "GIT_TERMINAL_PROMPT=0",
		"GIT_AUTHOR_NAME=acme", "GIT_AUTHOR_EMAIL=acme@example.com",
		"GIT_COMMITTER_NAME=acme", "GIT_COMMITTER_EMAIL=acme@example.com")
	return s
}

// New serves git://. It gives a request straight to git upload-pack, which saves
// two processes, and leaves only refusals to git daemon.
func New(t testing.TB) *Server {
	t.Helper()
	return listen(t, (*Server).uploadPack)
}

// NewDaemon serves git:// with git daemon alone, for tests of the protocol.
func NewDaemon(t testing.TB) *Server {
	t.Helper()
	return listen(t, (*Server).daemon)
}

// A commandChooser returns the git command that answers a client. It may read the request to choose it.
type commandChooser func(s *Server, client *bufio.Reader) (args, env []string)

func (s *Server) daemon(*bufio.Reader) (args, env []string) {
	return []string{"daemon", "--inetd", "--export-all", "--log-destination=none", "--base-path=" + s.root}, nil
}

// uploadPack answers a fetch from a repository that exists, and leaves any other request to the daemon.
func (s *Server) uploadPack(client *bufio.Reader) (args, env []string) {
	// The request is one line: its length in four hexadecimal digits, the command, and
	// parameters after NULs. If it is malformed, it does not count as a fetch below.
	prefix, _ := client.Peek(4)
	size, _ := strconv.ParseUint(string(prefix), 16, 16)
	line, _ := client.Peek(int(size))
	request, parameters, _ := strings.Cut(string(line), "\x00")
	name, isFetch := strings.CutPrefix(request, string(prefix)+"git-upload-pack /")
	if !isFetch {
		return s.daemon(client)
	}
	dir := filepath.Join(s.root, name)
	if _, err := os.Stat(filepath.Join(dir, "HEAD")); err != nil {
		return s.daemon(client)
	}

	_, _ = client.Discard(len(line))
	_, protocol, _ := strings.Cut(parameters, "\x00\x00")
	args = []string{"upload-pack", "--strict", dir}
	env = []string{"GIT_PROTOCOL=" + strings.ReplaceAll(protocol, "\x00", ":")}
	return args, env
}

// listen has the test own the port and start git for each connection, so there
// is no race for a port and no wait for a start.
func listen(t testing.TB, choose commandChooser) *Server {
	t.Helper()
	s := newServer(t)
	listener := listenOnLoopback(t)
	s.URL = "git://" + listener.Addr().String()
	accept(t, listener, func(ctx context.Context, conn net.Conn) { s.serve(ctx, conn, choose) })
	return s
}

func listenOnLoopback(t testing.TB) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	return listener
}

// accept serves each connection until the test ends. It then cancels serve's context, and waits for it.
func accept(t testing.TB, listener net.Listener, serve func(context.Context, net.Conn)) {
	t.Helper()
	ctx, stop := context.WithCancel(context.WithoutCancel(t.Context()))
	var running sync.WaitGroup
	running.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			running.Go(func() { serve(ctx, conn) })
		}
	})
	t.Cleanup(func() {
		listener.Close()
		stop()
		running.Wait()
	})
}

func (s *Server) serve(ctx context.Context, conn net.Conn, choose commandChooser) {
	defer conn.Close()
	// Closing the connection, unlike a signal, also ends git's children.
	hangUp := func() { conn.Close() }
	stopWatching := context.AfterFunc(ctx, hangUp)
	defer stopWatching()

	client := bufio.NewReader(conn)
	args, env := choose(s, client)
	git := exec.CommandContext(context.WithoutCancel(ctx), s.git, args...)
	git.Env = slices.Concat(s.env, env)
	git.Stdout = &packWatcher{to: conn, server: s, drop: hangUp}
	stdin, err := git.StdinPipe()
	if err != nil {
		return
	}
	go func() {
		_, _ = io.Copy(stdin, client)
		stdin.Close()
	}()
	_ = git.Run() // the client sees any failure
}

// Fetches counts the packs that the server has begun to send. Listing the refs
// is not a fetch.
func (s *Server) Fetches() int { return int(s.fetches.Load()) }

// BytesSent counts the bytes of all of git's answers so far, except over ssh.
func (s *Server) BytesSent() int64 { return s.sent.Load() }

// DropAfter cuts every later fetch after that many bytes of its pack. Zero
// turns this off.
func (s *Server) DropAfter(bytes int64) { s.dropAt.Store(bytes) }

// A packWatcher counts and cuts the pack in an answer.
type packWatcher struct {
	to     io.Writer
	server *Server
	drop   func()
	tail   []byte // the answer's last bytes, while no pack has begun
	inPack bool
	sent   int64 // bytes of the pack
}

func (w *packWatcher) Write(p []byte) (int, error) {
	w.server.sent.Add(int64(len(p)))
	if !w.inPack {
		w.findPack(p)
	}
	if !w.inPack {
		return w.to.Write(p)
	}

	limit := w.server.dropAt.Load()
	exceedsLimit := limit > 0 && w.sent+int64(len(p)) > limit
	if exceedsLimit {
		allowed := max(0, limit-w.sent)
		n, _ := w.to.Write(p[:allowed])
		w.drop()
		return n, net.ErrClosed
	}
	w.sent += int64(len(p))
	return w.to.Write(p)
}

// findPack looks for the start of a pack, which may be split between p and the write before it.
func (w *packWatcher) findPack(p []byte) {
	const signature = "PACK\x00\x00\x00\x02"
	keepFrom := max(0, len(w.tail)-len(signature))
	w.tail = append(w.tail[keepFrom:], p...)
	packStart := bytes.Index(w.tail, []byte(signature))
	if packStart < 0 {
		return
	}

	writeStart := len(w.tail) - len(p)
	w.inPack = true
	w.sent = int64(writeStart - packStart) // negative if the pack starts within p
	w.server.fetches.Add(1)
}
