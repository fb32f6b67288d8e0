package packageapi

import (
	"sync"
	"time"
)

const pacerInterval = 100 * time.Millisecond

// A pacer drops frames that come in a rush, which would only fill the socket's backlog. The latest always arrives.
type pacer struct {
	send func(frame any)

	mu       sync.Mutex
	lastSent time.Time
	held     any // the latest frame, until its turn
}

func (p *pacer) offer(frame any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	isFlushDue := p.held != nil
	p.held = frame
	wait := pacerInterval - time.Since(p.lastSent)
	switch {
	case wait <= 0:
		p.sendHeld()
	case !isFlushDue:
		time.AfterFunc(wait, p.flush)
	}
}

// flush sends the frame that waits for its turn, if there is one.
func (p *pacer) flush() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sendHeld()
}

func (p *pacer) sendHeld() {
	if p.held == nil {
		return
	}
	p.send(p.held)
	p.held = nil
	p.lastSent = time.Now()
}
