package socket

import (
	"sync"
)

// backlog is the frames that wait for one client. It is bounded by their size
// rather than their number, so a burst of small ones costs nobody a connection.
type backlog struct {
	mu      sync.Mutex
	changed sync.Cond
	queue   [][]byte
	size    int
	closed  bool
}

func newBacklog() *backlog {
	b := &backlog{}
	b.changed.L = &b.mu
	return b
}

// add reports whether frame was taken. After the first that is not, none is.
func (b *backlog) add(frame []byte) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.size > maxBacklog {
		b.queue = nil
		b.closed = true
	}
	if !b.closed {
		b.queue = append(b.queue, frame)
		b.size += len(frame)
	}
	b.changed.Signal()
	return !b.closed
}

func (b *backlog) close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.closed = true
	b.changed.Signal()
}

// next waits for a frame. It reports false once the backlog is closed and empty.
func (b *backlog) next() (frame []byte, ok bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for len(b.queue) == 0 {
		if b.closed {
			return nil, false
		}
		b.changed.Wait()
	}
	frame = b.queue[0]
	b.queue[0] = nil // so that the frame can be collected
	b.queue = b.queue[1:]
	b.size -= len(frame)
	return frame, true
}
