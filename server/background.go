package server

import (
	"context"
	"sync"
)

// background is the goroutines that a service waits for when it stops.
type background struct {
	life   context.Context //nolint:containedctx,nolintlint // a lifetime, not a request's context
	cancel context.CancelFunc

	mu      sync.RWMutex // keeps work from joining the group once stop waits for it
	running sync.WaitGroup
}

func newBackground() *background {
	life, cancel := context.WithCancel(context.Background())
	return &background{life: life, cancel: cancel}
}

// start runs work, which must end with life. Work that comes after stop still runs, and is not waited for.
func (b *background) start(work func()) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	if b.life.Err() != nil {
		go work()
		return
	}
	b.running.Go(work)
}

// stop ends life, and waits for the work.
func (b *background) stop() {
	b.mu.Lock()
	b.cancel()
	b.mu.Unlock()
	b.running.Wait()
}
