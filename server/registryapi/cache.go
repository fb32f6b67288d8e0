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
)

const (
	cacheSize     = 16 * units.MiB
	entryOverhead = 256 // of an entry's tag and its place in the map, roughly

	// Once the store's revision is recheckAfter old, a read has it checked in
	// the background. Once it is trustFor old, reads wait for that check. So a
	// busy server never stalls, and an idle one never asks.
	recheckAfter = 250 * time.Millisecond
	trustFor     = 750 * time.Millisecond
)

type cacheKey struct{ route, subject, version string }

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

	mu       sync.RWMutex
	replies  map[cacheKey]reply
	size     int
	epoch    uint64    // counts the times that replies was emptied
	revision int64     // no reply is older than this revision of the store,
	checked  time.Time // which was still its revision at this time
}

func newCache(readRevision func(context.Context) (int64, error), capacity int) *cache {
	return &cache{readRevision: readRevision, capacity: capacity, replies: map[cacheKey]reply{}}
}

// get returns the reply under key, which it loads if need be.
func (c *cache) get(ctx context.Context, key cacheKey, load loader) (reply, error) {
	if err := c.refresh(); err != nil {
		return reply{}, err
	}
	c.mu.RLock()
	found, ok := c.replies[key]
	epoch := c.epoch
	c.mu.RUnlock()
	if ok {
		c.hits.Add(1)
		return found, nil
	}
	c.misses.Add(1)
	// A crowd shares one load, since each takes several times its reply's size in memory.
	for flight := fmt.Sprintf("%d %q", epoch, key); ; {
		loaded, err, _ := c.loads.Do(flight, func() (any, error) { return c.fill(ctx, key, load, epoch) })
		// The load may have been that of a client who has left.
		if !errors.Is(err, context.Canceled) || ctx.Err() != nil {
			r, _ := loaded.(reply)
			return r, err
		}
	}
}

func (c *cache) fill(ctx context.Context, key cacheKey, load loader, epoch uint64) (reply, error) {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	body, err := load(ctx)
	if err != nil {
		return reply{}, err
	}
	// A copy has no spare capacity, which would escape the count of bytes.
	loaded := reply{bytes.Clone(body), fmt.Sprintf(`"%.12x"`, sha256.Sum256(body))}
	c.put(key, loaded, epoch)
	return loaded, nil
}

// refresh sees to it that the cache lags the store by less than trustFor.
func (c *cache) refresh() error {
	c.mu.RLock()
	age := time.Since(c.checked)
	c.mu.RUnlock()
	if age < recheckAfter {
		return nil
	}
	outcome := c.checks.DoChan("", func() (any, error) { return nil, c.check() })
	if age < trustFor {
		return nil
	}
	return (<-outcome).Err
}

// check serves many requests, so it runs under the context of none.
func (c *cache) check() error {
	ctx, cancel := context.WithTimeout(context.Background(), readTimeout)
	defer cancel()
	asked := time.Now()
	revision, err := c.readRevision(ctx)
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if revision != c.revision {
		c.empty()
	}
	c.revision, c.checked = revision, asked
	return nil
}

// put keeps a reply whose loading began in epoch. If the cache was emptied
// since, the reply may be from before the change that emptied it.
func (c *cache) put(key cacheKey, r reply, epoch uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, known := c.replies[key]; known || epoch != c.epoch || cost(key, r) > c.capacity/4 {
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
	c.replies[cacheKey{key.route, strings.Clone(key.subject), strings.Clone(key.version)}] = r
}

func cost(key cacheKey, r reply) int {
	return entryOverhead + len(key.subject) + len(key.version) + len(r.body)
}

// drop forgets every reply.
func (c *cache) drop() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.empty()
}

func (c *cache) empty() {
	c.replies, c.size = map[cacheKey]reply{}, 0
	c.epoch++
}

func (c *cache) bytes() int {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.size
}
