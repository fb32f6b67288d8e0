// Package admission keeps anonymous clients from using more than a fixed share
// of a server's memory and file descriptors, and from shutting others out.
//
// Every request is anonymous until its handler calls [Trust]. What an anonymous
// request holds is counted against a budget. When a budget is spent, newcomers
// wait briefly while its oldest holders are disconnected, so a client that
// stalls loses its place to one that does not. A trusted request has no limits.
//
// The functions that take a context do nothing for a request that has not come through a [Limiter].
package admission

import (
	"context"
	"crypto/tls"
	"net"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/text/units"
)

// The budgets of a server's anonymous clients.
const (
	maxConnections = 1024
	maxHeaderBytes = 4 * units.MiB
	maxBodyBytes   = 16 * units.MiB
	maxReplyBytes  = 16 * units.MiB
)

const (
	// A connection's grace period is this long for each one that is allowed. So the
	// kernel's queue of new connections drains equally fast, however few descriptors there are.
	gracePerConnection = 250 * time.Microsecond

	busyBufferGrace = 300 * time.Millisecond
	maxBufferGrace  = time.Second
)

// Limiter holds the budgets of one server, which all its listeners share.
type Limiter struct {
	mu sync.Mutex // guards the budgets, and which connections are trusted

	connections *budget
	headers     *budget
	bodies      *budget
	replies     *budget
}

// NewLimiter returns a limiter that leaves half of the process's file descriptors to trusted work.
func NewLimiter() *Limiter {
	return newLimiter(int(min(maxConnections, descriptorLimit()/2)))
}

func newLimiter(connections int) *Limiter {
	connectionGrace := time.Duration(connections) * gracePerConnection
	l := &Limiter{}
	l.connections = newBudget(&l.mu, connections, connectionGrace, connectionGrace)
	l.headers = newBudget(&l.mu, maxHeaderBytes, busyBufferGrace, busyBufferGrace)
	l.bodies = newBudget(&l.mu, maxBodyBytes, busyBufferGrace, maxBufferGrace)
	l.replies = newBudget(&l.mu, maxReplyBytes, busyBufferGrace, maxBufferGrace)
	return l
}

// Wrap returns a listener whose connections are limited. Its server must have [ConnContext] and [ConnState].
func (l *Limiter) Wrap(inner net.Listener) net.Listener {
	return listener{Listener: inner, limiter: l}
}

type listener struct {
	net.Listener
	limiter *Limiter
}

func (l listener) Accept() (net.Conn, error) {
	accepted, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	if _, isTLS := accepted.(*tls.Conn); isTLS {
		return accepted, nil // net/http recognizes TLS by this type, which a wrapper would hide
	}
	return l.limiter.admit(accepted), nil
}

// admit counts a new connection, once there is room for it.
func (l *Limiter) admit(accepted net.Conn) *conn {
	c := newConn(accepted, l)
	// Nothing can close c yet, so the wait ends only in success, within one grace period.
	_ = l.connections.reserve(context.Background(), c, 1)
	return c
}
