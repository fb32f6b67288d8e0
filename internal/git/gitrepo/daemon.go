package gitrepo

import (
	"cmp"
	"context"
	"io"
	"net"
)

// daemonTransport speaks git://.
type daemonTransport struct {
	address Address
	conn    net.Conn
}

func (t *daemonTransport) open(ctx context.Context) (io.Reader, error) {
	host, port := t.address.hostPort()
	conn, err := dial(ctx, net.JoinHostPort(host, cmp.Or(port, t.address.defaultPort())))
	if err != nil {
		return nil, err
	}
	t.conn = conn
	request := packet("git-upload-pack " + t.address.path + "\x00host=" + t.address.host + "\x00")
	return t.send(ctx, []byte(request))
}

func (t *daemonTransport) send(_ context.Context, request []byte) (io.Reader, error) {
	if _, err := t.conn.Write(request); err != nil {
		return nil, unreachable("the connection was dropped: %w", err)
	}
	return t.conn, nil
}

func (t *daemonTransport) close() {
	if t.conn != nil {
		_, _ = io.WriteString(t.conn, flushLine) // a flush packet keeps an error out of the server's log
		t.conn.Close()
	}
}

// dial returns a connection that ends with ctx.
func dial(ctx context.Context, hostPort string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", hostPort)
	if err != nil {
		return nil, unreachable("cannot reach the server: %w", err)
	}
	context.AfterFunc(ctx, func() { conn.Close() })
	return conn, nil
}
