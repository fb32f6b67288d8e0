package gittest

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
)

// Proxy is an HTTP proxy that makes tunnels to one server, and refuses all else.
type Proxy struct {
	URL string

	target   string
	received atomic.Int64
}

// NewProxy starts a proxy for a server that NewHTTPS made.
func NewProxy(t testing.TB, to *Server) *Proxy {
	t.Helper()
	listener := listenOnLoopback(t)
	p := &Proxy{URL: "http://" + listener.Addr().String(), target: strings.TrimPrefix(to.URL, "https://")}
	accept(t, listener, p.tunnel)
	return p
}

// BytesReceived counts what the server has sent through the proxy so far.
func (p *Proxy) BytesReceived() int64 { return p.received.Load() }

// tunnel reports no failure, since the client sees each.
func (p *Proxy) tunnel(ctx context.Context, client net.Conn) {
	defer client.Close()
	stopWatching := context.AfterFunc(ctx, func() { client.Close() })
	defer stopWatching()

	fromClient := bufio.NewReader(client)
	request, err := http.ReadRequest(fromClient)
	if err != nil {
		return
	}
	if request.Method != http.MethodConnect || request.Host != p.target {
		_, _ = io.WriteString(client, "HTTP/1.1 403 Forbidden\r\n\r\n")
		return
	}
	server, err := new(net.Dialer).DialContext(ctx, "tcp", p.target)
	if err != nil {
		return
	}
	defer server.Close()

	_, _ = io.WriteString(client, "HTTP/1.1 200 OK\r\n\r\n")
	go func() {
		_, _ = io.Copy(server, fromClient)
		server.Close()
	}()
	_, _ = io.Copy(client, io.TeeReader(server, byteCounter{total: &p.received}))
}

type byteCounter struct{ total *atomic.Int64 }

func (c byteCounter) Write(p []byte) (int, error) {
	c.total.Add(int64(len(p)))
	return len(p), nil
}
