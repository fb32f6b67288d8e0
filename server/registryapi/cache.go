package registryapi

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/server/internal/admission"
)

const (
	cacheSize     = 16 * units.MiB
	entryOverhead = 256 // of an entry's tag and its place in the map, roughly

	// When the last check of the store's revision is older than recheckAfter, a read starts
	// another in the background. When it is older than maxStaleness, reads wait for the new one.
	// So a busy server never stalls, and an idle one never queries the store.
	recheckAfter = 250 * time.Millisecond
	maxStaleness = 750 * time.Millisecond
)

type cacheKey struct {
	route, subject, version string
	maxFormat               int
	within                  string // the glob that a search was limited to
}

// reply is an encoded body. Its tag is a hash, and so the same on every server.
type reply struct {
	body []byte
	etag string
}

type loader func(context.Context) ([]byte, error)

// cache holds replies until anything in the store changes.
type cache struct {
	readRevision func(context.Context) (int64, error)
	capacity     int
	checks       singleflight.Group
	loads        singleflight.Group
	hits, misses atomic.Uint64

	mu         sync.RWMutex
	replies    map[cacheKey]reply
	size       int
	generation uint64    // counts the times that replies was emptied
	revision   int64     // of the store; no reply is older
	checked    time.Time // when the store last had that revision
}

func newCache(readRevision func(context.Context) (int64, error), capacity int) *cache {
	return &cache{readRevision: readRevision, capacity: capacity, replies: map[cacheKey]reply{}}
}

// get returns the reply under key, which it loads if need be.
func (c *cache) get(ctx context.Context, key cacheKey, load loader) (reply, error) {
	if _, err := c.refresh(); err != nil {
		return reply{}, err
	}
	if found, ok := c.lookup(key); ok {
		return found, nil
	}
	c.misses.Add(1)
	return c.loadShared(ctx, key, load, c.currentGeneration())
}

// lookup returns the reply under key, if there is one. The caller has just called refresh.
func (c *cache) lookup(key cacheKey) (reply, bool) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	found, ok := c.replies[key]
	if ok {
		c.hits.Add(1)
	}
	return found, ok
}

// loadShared lets concurrent requests share one load, since each takes several times its reply's size in memory.
func (c *cache) loadShared(ctx context.Context, key cacheKey, load loader, generation uint64) (reply, error) {
	// A trusted request must not wait for an anonymous one, whose load may be queued.
	loadKey := fmt.Sprintf("%d %t %#v", generation, admission.IsAnonymous(ctx), key)
	for {
		var result singleflight.Result
		select {
		case result = <-c.loads.DoChan(loadKey, func() (any, error) { return c.fill(ctx, key, load, generation) }):
		case <-ctx.Done():
			return reply{}, ctx.Err()
		}
		cancelledByAnotherClient := errors.Is(result.Err, context.Canceled) && ctx.Err() == nil
		if cancelledByAnotherClient {
			continue
		}
		if result.Err != nil {
			return reply{}, result.Err
		}
		r, _ := result.Val.(reply)
		return r, nil
	}
}

func (c *cache) fill(ctx context.Context, key cacheKey, load loader, generation uint64) (reply, error) {
	body, err := load(ctx)
	if err != nil {
		return reply{}, err
	}
	// A copy has no spare capacity, which would escape the count of bytes.
	loaded := reply{body: bytes.Clone(body), etag: fmt.Sprintf(`"%.12x"`, sha256.Sum256(body))}
	c.put(key, loaded, generation)
	return loaded, nil
}

// refresh ensures that the cache lags the store by less than maxStaleness, and returns its generation.
func (c *cache) refresh() (generation uint64, err error) {
	asked := time.Now()
	for {
		c.mu.RLock()
		age := asked.Sub(c.checked)
		generation = c.generation
		c.mu.RUnlock()
		if age < recheckAfter {
			return generation, nil
		}
		outcome := c.checks.DoChan("", func() (any, error) { return nil, c.check() })
		if age < maxStaleness {
			return generation, nil
		}
		// A check that was under way already may have been slow, so its age is tested too.
		if result := <-outcome; result.Err != nil {
			return 0, result.Err
		}
	}
}

// refreshWithin is refresh for a caller that can do without it.
func (c *cache) refreshWithin(patience time.Duration) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		_, _ = c.refresh()
	}()
	select {
	case <-done:
	case <-time.After(patience):
	}
}

func (c *cache) currentGeneration() uint64 {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.generation
}

// check serves many requests, so no single request may cancel it.
func (c *cache) check() error {
	ctx, cancel := context.WithTimeout(context.Background(), readTimeout)
	defer cancel()
	start := time.Now()
	revision, err := c.readRevision(ctx)
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if revision != c.revision {
		c.dropLocked()
	}
	c.revision = revision
	c.checked = start
	return nil
}

// put keeps a reply whose loading began in generation. If the cache was emptied
// since, the reply may be from before the change that emptied it.
func (c *cache) put(key cacheKey, r reply, generation uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, cached := c.replies[key]
	stale := generation != c.generation
	tooLarge := cost(key, r) > c.capacity/4
	if cached || stale || tooLarge {
		return
	}
	c.size += cost(key, r)
	// A map's order is random. Evicting by it needs no bookkeeping on a hit, so hits share the lock.
	for victim, old := range c.replies {
		if c.size <= c.capacity {
			break
		}
		delete(c.replies, victim)
		c.size -= cost(victim, old)
	}
	// The key's strings are slices of a request line, which may be far longer.
	key.subject = strings.Clone(key.subject)
	key.version = strings.Clone(key.version)
	c.replies[key] = r
}

// cost estimates the bytes that an entry takes.
func cost(key cacheKey, r reply) int {
	return entryOverhead + len(key.subject) + len(key.version) + len(key.within) + len(r.body)
}

// drop forgets every reply.
func (c *cache) drop() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.dropLocked()
}

func (c *cache) dropLocked() {
	c.replies = map[cacheKey]reply{}
	c.size = 0
	c.generation++
}

func (c *cache) bytes() int {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.size
}
