package admission

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
)

// SmallBuffer is the size up to which a body or a reply is part of its connection's own cost.
const SmallBuffer = 4 * units.KiB

// maxThrottleWait is how long a request waits for a slot of a Throttle.
const maxThrottleWait = 10 * time.Second

// ErrBusy is the kind of error for an anonymous request that has waited too long for its turn.
var ErrBusy = errors.New("too many anonymous requests")

// Trust exempts a request, which has shown a valid credential, from every limit.
func Trust(ctx context.Context) {
	c := anonymousConn(ctx)
	if c == nil {
		return
	}
	c.leaveBudgets()
	c.limiter.mu.Lock()
	defer c.limiter.mu.Unlock()
	c.leaveSlot()
}

// IsAnonymous reports whether the limits apply to a request.
func IsAnonymous(ctx context.Context) bool { return anonymousConn(ctx) != nil }

// anonymousConn returns the connection of a request that the limits apply to, or nil.
func anonymousConn(ctx context.Context) *conn {
	c, limited := ctx.Value(connKey{}).(*conn)
	if !limited {
		return nil
	}
	c.limiter.mu.Lock()
	defer c.limiter.mu.Unlock()
	if trusted := c.exempt && !c.isClosed(); trusted {
		return nil
	}
	return c
}

// ReserveBody waits until a request may read a body of that size into memory.
func ReserveBody(ctx context.Context, size int) error {
	c := anonymousConn(ctx)
	if c == nil {
		return nil
	}
	return c.limiter.bodies.reserve(ctx, c, size)
}

// HoldReply counts a reply's body until the request ends. It never waits, since the memory is in use
// already: instead, no Throttle lets more be made while the replies are over their budget.
func HoldReply(ctx context.Context, body []byte) {
	if len(body) <= SmallBuffer {
		return
	}
	c, limited := ctx.Value(connKey{}).(*conn)
	if !limited {
		return
	}
	c.limiter.mu.Lock()
	defer c.limiter.mu.Unlock()
	if !c.exempt {
		c.limiter.replies.holdLocked(c, body)
	}
}

// Throttle limits how many anonymous requests do one kind of costly work at once.
type Throttle struct{ slots chan struct{} }

// NewThrottle returns a throttle with that many slots.
func NewThrottle(slots int) *Throttle { return &Throttle{slots: make(chan struct{}, slots)} }

// Do runs work, for an anonymous request once it has a slot. The work must not wait
// for the client. If it calls Trust, the slot is free from then on.
func (t *Throttle) Do(ctx context.Context, work func() error) error {
	c := anonymousConn(ctx)
	if c == nil {
		return work()
	}
	select {
	case t.slots <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(maxThrottleWait):
		return fault.Errorf("the server is busy with requests that have no key or token").
			Kind(ErrBusy).WithHint("try again in a moment")
	}
	leave := sync.OnceFunc(func() { <-t.slots })
	defer leave()
	c.limiter.mu.Lock()
	c.leaveSlot = leave
	c.limiter.mu.Unlock()

	if err := c.limiter.replies.reserve(ctx, c, 0); err != nil {
		return context.Canceled // the client has left, or was evicted
	}
	return work()
}
