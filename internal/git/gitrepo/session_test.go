package gitrepo

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/internal/text/units"
)

// listen serves each connection to a loopback port, and returns its address.
func listen(t *testing.T, serve func(net.Conn)) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer conn.Close()
				serve(conn)
			}()
		}
	}()
	return listener.Addr().String()
}

func TestConnectionDroppedMidway(t *testing.T) {
	t.Parallel()
	for _, server := range []*gittest.Server{gittest.NewDaemon(t), gittest.NewHTTP(t, "", "")} {
		repo := server.Repo(t, "tool")
		repo.Commit(t, map[string]string{"a": noise(1, 300*units.KiB)})
		for _, bytes := range []int64{2, 100, 200 * units.KiB} {
			server.DropAfter(bytes)
			assert.ErrorContains(t, refused(t, repo.URL, Request{}, ErrUnreachable), "dropped midway")
		}
		server.DropAfter(0)
		fetch(t, repo.URL, Request{})
	}
}

func TestSilentServerTimesOutOrIsCancelled(t *testing.T) {
	t.Parallel()
	for _, scheme := range []string{"git://", "http://", "https://", "ssh://git@"} {
		silent := listen(t, func(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) })
		err := refused(t, scheme+silent+"/tool", Request{idleTimeout: 50 * time.Millisecond}, ErrUnreachable)
		assert.ErrorContains(t, err, "sent nothing for 50ms")

		ctx, cancel := context.WithCancel(t.Context())
		cancelling := listen(t, func(conn net.Conn) {
			cancel()
			<-t.Context().Done()
		})
		_, err = Resolve(ctx, parse(t, scheme+cancelling+"/tool"), "")
		assert.ErrorIs(t, err, context.Canceled, scheme)
		cancel()
	}
}

func TestCancelMidway(t *testing.T) {
	onEachTransport(t, func(t *testing.T, repo *gittest.Repo, url string) {
		repo.Commit(t, map[string]string{"a": noise(1, 300*units.KiB), "b": noise(2, 300*units.KiB)})
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		scratch := t.TempDir()
		_, err := Fetch(ctx, Request{Address: parse(t, url), Scratch: scratch, Progress: func(received int64) {
			if received > 100*units.KiB {
				cancel()
			}
		}})
		assert.ErrorIs(t, err, context.Canceled)
		assertEmpty(t, scratch)
	})
}

func TestServersThatAreNotGit(t *testing.T) {
	t.Parallel()
	for status, kind := range map[int]error{200: ErrNotFound, 302: ErrUnreachable, 403: ErrUnauthorized, 503: ErrUnreachable} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }))
		t.Cleanup(server.Close)
		assert.Error(t, refused(t, server.URL+"/tool", Request{}, kind))
	}
}

func TestEndlessRefs(t *testing.T) {
	t.Parallel()
	for prefix, limit := range map[string]string{
		"refs/tags/": "250000 branches and tags",
		"refs/pull/" + strings.Repeat("x", 60_000): "64 MiB for its list of refs",
	} {
		server := listen(t, func(conn net.Conn) {
			out := bufio.NewWriter(conn)
			for i := 0; ; i++ {
				if _, err := out.WriteString(packet(fmt.Sprintf("%040d %s%d\n", 1, prefix, i))); err != nil {
					return
				}
			}
		})
		assert.ErrorContains(t, refused(t, "git://"+server+"/tool", Request{}, ErrTooLarge), limit)
	}
}

func TestFullCommitResolvesWithoutTheRepository(t *testing.T) {
	const commit = "0123456789abcdef0123456789abcdef01234567"
	got, err := Resolve(t.Context(), parse(t, t.TempDir()), commit)
	require.NoError(t, err)
	assert.Equal(t, commit, got)
}
