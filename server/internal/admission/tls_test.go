package admission

import (
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// serveTLS is serve with TLS. A client makes its handshake when it first sends.
func serveTLS(t *testing.T, limiter *Limiter) (dial func() client) {
	lender := httptest.NewTLSServer(nil) // of a certificate, and of the settings that trust it
	lender.Close()
	trusting := lender.Client().Transport.(*http.Transport).TLSClientConfig.Clone()
	trusting.ServerName = "127.0.0.1"

	server := httptest.NewUnstartedServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		assert.True(t, r.TLS.HandshakeComplete)
		if r.URL.Path == "/keyed" {
			Trust(r.Context())
		}
	}))
	server.Listener = limiter.WrapTLS(server.Listener, lender.TLS)
	server.Config.ConnContext = ConnContext
	server.Config.ConnState = ConnState
	server.Start()
	t.Cleanup(server.Close)
	return func() client {
		c, err := net.Dial("tcp", server.Listener.Addr().String())
		require.NoError(t, err)
		t.Cleanup(func() { c.Close() })
		require.NoError(t, c.SetDeadline(time.Now().Add(time.Minute)))
		return client{Conn: tls.Client(c, trusting), t: t}
	}
}

func TestAConnectionThatNeverShakesHandsMakesWay(t *testing.T) {
	t.Parallel()
	limiter := newLimiter(1)
	limiter.connections.busyGrace = time.Second // time for a handshake
	dial := serveTLS(t, limiter)
	keyed := dial()
	require.True(t, keyed.isServed("/keyed"))
	silent := dial()

	assert.True(t, dial().isServed("/"))
	assert.False(t, silent.isServed("/"))
	assert.True(t, keyed.isServed("/keyed"))
}

func TestLinesOfHeadersCountUnderTLS(t *testing.T) {
	t.Parallel()
	const lines = 2000
	limiter := NewLimiter()
	_, err := io.WriteString(serveTLS(t, limiter)(), "GET / HTTP/1.1\r\n"+strings.Repeat("a:\r\n", lines))
	require.NoError(t, err)
	assert.Eventually(t, func() bool {
		limiter.mu.Lock()
		defer limiter.mu.Unlock()
		return limiter.headers.used >= lines*costPerHeaderLine
	}, time.Minute, 10*time.Millisecond)
}
