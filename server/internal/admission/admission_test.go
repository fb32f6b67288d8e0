package admission

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type client struct {
	net.Conn
	t *testing.T
}

// serve starts a server that trusts the path /keyed, and returns the way to connect to it.
func serve(t *testing.T, limiter *Limiter) (dial func() client) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/keyed" {
			Trust(r.Context())
		}
	}))
	server.Listener = limiter.Wrap(server.Listener)
	server.Config.ConnContext = ConnContext
	server.Config.ConnState = ConnState
	server.Start()
	t.Cleanup(server.Close)
	return func() client {
		c, err := net.Dial("tcp", server.Listener.Addr().String())
		require.NoError(t, err)
		t.Cleanup(func() { c.Close() })
		require.NoError(t, c.SetDeadline(time.Now().Add(time.Minute)))
		return client{Conn: c, t: t}
	}
}

func (c client) isServed(path string) bool {
	if _, err := io.WriteString(c, "GET "+path+" HTTP/1.1\r\nHost: gce\r\n\r\n"); err != nil {
		return false
	}
	response, err := http.ReadResponse(bufio.NewReader(c), nil)
	if err != nil {
		return false
	}
	return assert.NoError(c.t, response.Body.Close())
}

func TestTheOldestAnonymousConnectionMakesWay(t *testing.T) {
	t.Parallel()
	dial := serve(t, newLimiter(2))
	keyed := dial()
	require.True(t, keyed.isServed("/keyed"))
	first := dial()
	require.True(t, first.isServed("/"))
	second := dial()
	require.True(t, second.isServed("/"))
	require.True(t, first.isServed("/"))

	assert.True(t, dial().isServed("/"))
	assert.False(t, second.isServed("/"))
	assert.True(t, first.isServed("/"))
	assert.True(t, keyed.isServed("/keyed"))
}

func TestTrustDoesNotPassToTheNextRequest(t *testing.T) {
	t.Parallel()
	dial := serve(t, newLimiter(1))
	proxy := dial()
	require.True(t, proxy.isServed("/keyed"))
	require.True(t, proxy.isServed("/"))

	assert.True(t, dial().isServed("/"))
	assert.False(t, proxy.isServed("/"))
}

func newPipe(t *testing.T, limiter *Limiter) *conn {
	near, far := net.Pipe()
	t.Cleanup(func() { far.Close() })
	return newConn(near, limiter)
}

func TestASharedReplyCountsOnce(t *testing.T) {
	t.Parallel()
	limiter := NewLimiter()
	body := make([]byte, 2*SmallBuffer)
	first, second := newPipe(t, limiter), newPipe(t, limiter)
	HoldReply(ConnContext(t.Context(), first), body)
	HoldReply(ConnContext(t.Context(), second), body)
	assert.Equal(t, len(body), limiter.replies.used)

	first.endRequest()
	assert.Equal(t, len(body), limiter.replies.used)
	second.Close()
	assert.Zero(t, limiter.replies.used)
	assert.Empty(t, limiter.replies.buffers)
}

func TestWorkEvictsAReaderThatStalls(t *testing.T) {
	t.Parallel()
	limiter := NewLimiter()
	stalled := ConnContext(t.Context(), newPipe(t, limiter))
	HoldReply(stalled, make([]byte, maxReplyBytes+1))

	newcomer := ConnContext(t.Context(), newPipe(t, limiter))
	require.NoError(t, NewThrottle(1).Do(newcomer, func() error { return nil }))
	assert.Error(t, stalled.Err())
}

func TestTrustFreesTheSlot(t *testing.T) {
	t.Parallel()
	limiter := NewLimiter()
	throttle := NewThrottle(1)
	keyed := ConnContext(t.Context(), newPipe(t, limiter))
	anonymous := ConnContext(t.Context(), newPipe(t, limiter))
	assert.NoError(t, throttle.Do(keyed, func() error {
		Trust(keyed)
		return throttle.Do(anonymous, func() error { return nil })
	}))
}
