package admission

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"time"
)

const handshakeTimeout = 10 * time.Second

const replyToPlainHTTP = "HTTP/1.0 400 Bad Request\r\nContent-Type: text/plain\r\n\r\n" +
	"This server speaks TLS. Use its https:// address.\n"

// WrapTLS is Wrap for a server that speaks TLS on the connections of inner.
// It offers HTTP/1.1 alone: a connection is trusted as a whole, so it must carry one request at a time.
func (l *Limiter) WrapTLS(inner net.Listener, config *tls.Config) net.Listener {
	config = config.Clone()
	config.NextProtos = []string{"http/1.1"}
	return tlsListener{Listener: inner, limiter: l, config: config}
}

type tlsListener struct {
	net.Listener
	limiter *Limiter
	config  *tls.Config
}

func (l tlsListener) Accept() (net.Conn, error) {
	accepted, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c := l.limiter.admit(accepted)
	return &tlsConn{Conn: tls.Server(c, l.config), counted: c}, nil
}

// tlsConn is TLS over a counted connection. That one sees every byte, of the handshake
// too, and can be closed without waiting for the client. Only this one sees the lines of headers.
type tlsConn struct {
	*tls.Conn
	counted *conn
}

// ConnectionState completes the handshake. net/http calls it before it reads, for the TLS field of the requests.
func (c *tlsConn) ConnectionState() tls.ConnectionState {
	_ = c.SetDeadline(time.Now().Add(handshakeTimeout)) // if the connection is closed, so fails the handshake
	err := c.Handshake()                                //nolint:noctx // the deadline ends it, and Read repeats its error
	if notTLS, ok := errors.AsType[tls.RecordHeaderError](err); ok && notTLS.Conn != nil {
		_, _ = io.WriteString(notTLS.Conn, replyToPlainHTTP) // a client that has left cannot be told
	}
	_ = c.SetDeadline(time.Time{})
	return c.Conn.ConnectionState()
}

func (c *tlsConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if c.counted.inHandler.Load() {
		return n, err
	}
	if err := c.counted.chargeHeaders(costOfLines(p[:n])); err != nil {
		return 0, err
	}
	return n, err
}
