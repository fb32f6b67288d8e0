package admission

import (
	"container/list"
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

// longQueue is more waiters than ordinary use makes. Past it the grace period shrinks further, to keep the wait short.
const longQueue = 256

// A budget is a fixed amount of one resource, which anonymous connections share.
type budget struct {
	capacity int
	// A holder is safe from eviction for a grace period, which is shorter the more connections wait.
	busyGrace, maxGrace time.Duration

	waiting atomic.Int64
	queue   chan struct{} // a lock that is granted in order, and that a waiter can give up on
	freed   chan struct{} // wakes the head of the queue

	mu      *sync.Mutex // the Limiter's
	used    int
	shares  map[*conn]*list.Element
	byAge   list.List     // of *share, oldest first
	buffers map[*byte]int // how many shares hold each buffer
}

// A share is what one connection holds of a budget.
type share struct {
	conn   *conn
	since  time.Time
	amount int
	buffer []byte // other connections may hold it too, and it counts once
}

func newBudget(mu *sync.Mutex, capacity int, busyGrace, maxGrace time.Duration) *budget {
	return &budget{
		capacity:  capacity,
		busyGrace: busyGrace,
		maxGrace:  maxGrace,
		queue:     make(chan struct{}, 1),
		freed:     make(chan struct{}, 1),
		mu:        mu,
		shares:    map[*conn]*list.Element{},
		buffers:   map[*byte]int{},
	}
}

// reserve adds amount to c's share, once it fits. It evicts the oldest holders to that end.
// An amount of 0 only waits until the budget is not overspent.
func (b *budget) reserve(ctx context.Context, c *conn, amount int) error {
	b.waiting.Add(1)
	defer b.waiting.Add(-1)
	select {
	case b.queue <- struct{}{}:
		defer func() { <-b.queue }()
	case <-c.closed:
		return net.ErrClosed
	case <-ctx.Done():
		return ctx.Err()
	}

	for {
		oldest, reserved := b.tryReserve(c, min(amount, b.capacity))
		if reserved {
			return nil
		}
		graceLeft := b.grace() - time.Since(oldest.since)
		if graceLeft <= 0 {
			b.evict(oldest)
			continue
		}
		select {
		case <-b.freed:
		case <-time.After(min(graceLeft, b.busyGrace)): // the queue may grow meanwhile
		case <-c.closed:
			return net.ErrClosed
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// tryReserve adds amount to c's share if it fits, and otherwise returns the oldest share.
func (b *budget) tryReserve(c *conn, amount int) (oldest share, reserved bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if c.exempt {
		return share{}, true
	}
	if b.used+amount > b.capacity {
		return *b.byAge.Front().Value.(*share), false
	}
	if amount > 0 {
		b.addLocked(c, amount)
	}
	return share{}, true
}

// grace returns how long a holder is safe from eviction now.
func (b *budget) grace() time.Duration {
	waiting := time.Duration(b.waiting.Load())
	if waiting > longQueue {
		return b.busyGrace * longQueue / waiting
	}
	return max(b.busyGrace, b.maxGrace/waiting)
}

// evict disconnects the holder of a share, unless it has given that up or renewed it since.
func (b *budget) evict(seen share) {
	b.mu.Lock()
	element := b.shares[seen.conn]
	unchanged := element != nil && element.Value.(*share).since.Equal(seen.since)
	b.mu.Unlock()
	if unchanged {
		seen.conn.evict()
	}
}

// shareLocked returns c's share, which it adds if need be.
func (b *budget) shareLocked(c *conn) *share {
	element := b.shares[c]
	if element == nil {
		element = b.byAge.PushBack(&share{conn: c, since: time.Now()})
		b.shares[c] = element
	}
	return element.Value.(*share)
}

// addLocked adds to c's share, even if that overspends the budget.
func (b *budget) addLocked(c *conn, amount int) {
	b.shareLocked(c).amount += amount
	b.used += amount
}

// holdLocked makes a buffer c's share, even if that overspends the budget.
func (b *budget) holdLocked(c *conn, buffer []byte) {
	b.releaseLocked(c)
	b.shareLocked(c).buffer = buffer
	b.buffers[&buffer[0]]++
	if b.buffers[&buffer[0]] == 1 {
		b.used += cap(buffer)
	}
}

// renewLocked makes c's share, if it has one, the youngest.
func (b *budget) renewLocked(c *conn) {
	if element := b.shares[c]; element != nil {
		element.Value.(*share).since = time.Now()
		b.byAge.MoveToBack(element)
	}
}

// releaseLocked gives back c's share, if it has one.
func (b *budget) releaseLocked(c *conn) {
	element := b.shares[c]
	if element == nil {
		return
	}
	delete(b.shares, c)
	released := b.byAge.Remove(element).(*share)
	b.used -= released.amount
	if buffer := released.buffer; buffer != nil {
		b.buffers[&buffer[0]]--
		if b.buffers[&buffer[0]] == 0 {
			delete(b.buffers, &buffer[0])
			b.used -= cap(buffer)
		}
	}
	select {
	case b.freed <- struct{}{}:
	default: // a signal is pending already
	}
}
