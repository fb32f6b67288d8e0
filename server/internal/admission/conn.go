package admission

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/gce-pkg/gce/internal/text/units"
)

// What parsed headers take in memory, roughly, and how much of that is part of a connection's own cost.
const (
	costPerHeaderByte = 2
	costPerHeaderLine = 128
	freeHeaderCost    = 10 * units.KiB
)

// progressStep is how much of a body earns it another grace period.
const progressStep = 128 * units.KiB

// conn is a connection that a Limiter counts.
type conn struct {
	net.Conn
	limiter   *Limiter
	closed    chan struct{}
	closeOnce sync.Once

	// Headers are read by the connection's own goroutine, which alone uses headerCost.
	inHandler  atomic.Bool
	headerCost int

	progress atomic.Int64 // bytes of body since its share was renewed

	// The Limiter's mutex guards these.
	exempt    bool               // it is trusted or closed, and so in no budget
	cancel    context.CancelFunc // ends the contexts of its requests
	leaveSlot func()             // gives back the slot that it last took of a Throttle
}

func newConn(inner net.Conn, limiter *Limiter) *conn {
	return &conn{Conn: inner, limiter: limiter, closed: make(chan struct{}), cancel: func() {}, leaveSlot: func() {}}
}

type connKey struct{}

// countedConn returns what a Limiter counts of a connection, if one has accepted it.
func countedConn(accepted net.Conn) (*conn, bool) {
	if secure, ok := accepted.(*tlsConn); ok {
		return secure.counted, true
	}
	c, limited := accepted.(*conn)
	return c, limited
}

// ConnContext is for the field of that name in an http.Server.
func ConnContext(ctx context.Context, accepted net.Conn) context.Context {
	c, limited := countedConn(accepted)
	if !limited {
		return ctx
	}
	c.limiter.mu.Lock()
	defer c.limiter.mu.Unlock()
	ctx, c.cancel = context.WithCancel(context.WithValue(ctx, connKey{}, c))
	return ctx
}

// ConnState is for the field of that name in an http.Server.
func ConnState(accepted net.Conn, state http.ConnState) {
	c, limited := countedConn(accepted)
	if !limited {
		return
	}
	if state == http.StateActive {
		c.beginRequest()
	}
	if state == http.StateIdle {
		c.endRequest()
	}
}

// beginRequest withdraws the trust in the last request, since a proxy sends many clients' requests on one connection.
func (c *conn) beginRequest() {
	c.inHandler.Store(true)
	l := c.limiter
	l.mu.Lock()
	defer l.mu.Unlock()
	if c.exempt && !c.isClosed() {
		c.exempt = false
		l.connections.addLocked(c, 1)
		return
	}
	l.connections.renewLocked(c)
}

func (c *conn) endRequest() {
	c.inHandler.Store(false)
	c.headerCost = 0
	c.limiter.mu.Lock()
	defer c.limiter.mu.Unlock()
	c.releaseBuffersLocked()
}

func (c *conn) releaseBuffersLocked() {
	c.limiter.headers.releaseLocked(c)
	c.limiter.bodies.releaseLocked(c)
	c.limiter.replies.releaseLocked(c)
}

// leaveBudgets gives back all that c holds, and keeps it from taking more.
func (c *conn) leaveBudgets() {
	c.limiter.mu.Lock()
	defer c.limiter.mu.Unlock()
	c.exempt = true
	c.limiter.connections.releaseLocked(c)
	c.releaseBuffersLocked()
}

// Read counts unusually large headers, which take many times their size once they are parsed.
func (c *conn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if err != nil {
		return n, err
	}
	if c.inHandler.Load() {
		c.noteProgress(n)
		return n, nil
	}
	if err := c.chargeHeaders(n*costPerHeaderByte + costOfLines(p[:n])); err != nil {
		return 0, err
	}
	return n, nil
}

func costOfLines(headers []byte) int { return bytes.Count(headers, []byte("\n")) * costPerHeaderLine }

// chargeHeaders waits until the connection's headers may take that much more memory.
func (c *conn) chargeHeaders(cost int) error {
	c.headerCost += cost
	if c.headerCost <= freeHeaderCost {
		return nil
	}
	return c.limiter.headers.reserve(context.Background(), c, cost)
}

// noteProgress renews the share of a body that is arriving briskly, so that a busy machine does not cost it its place.
func (c *conn) noteProgress(n int) {
	if c.progress.Add(int64(n)) < progressStep {
		return
	}
	c.progress.Store(0)
	c.limiter.mu.Lock()
	defer c.limiter.mu.Unlock()
	c.limiter.bodies.renewLocked(c)
}

// CloseWrite lets net/http deliver its reply to a client that is still sending.
func (c *conn) CloseWrite() error {
	if inner, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return inner.CloseWrite()
	}
	return errors.ErrUnsupported
}

func (c *conn) Close() error {
	c.closeOnce.Do(func() { close(c.closed) })
	c.leaveBudgets()
	return c.Conn.Close()
}

func (c *conn) isClosed() bool {
	select {
	case <-c.closed:
		return true
	default:
		return false
	}
}

// evict closes the connection, and cancels its request.
func (c *conn) evict() {
	c.Close()
	c.limiter.mu.Lock()
	defer c.limiter.mu.Unlock()
	c.cancel()
}
