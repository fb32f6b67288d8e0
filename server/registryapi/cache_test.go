package registryapi

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// fetch returns what c has under name, given that the store now holds current.
func fetch(t *testing.T, c *cache, name, current string) string {
	t.Helper()
	r, err := c.get(t.Context(), cacheKey{subject: name}, func(context.Context) ([]byte, error) { return []byte(current), nil })
	require.NoError(t, err)
	return string(r.body)
}

func unchanging(context.Context) (int64, error) { return 1, nil }

func TestCacheLagsByLessThanASecond(t *testing.T) {
	t.Parallel()
	for _, pause := range []time.Duration{time.Millisecond, 200 * time.Millisecond, 700 * time.Millisecond, time.Hour} {
		synctest.Test(t, func(t *testing.T) {
			var revision, checks atomic.Int64
			c := newCache(func(context.Context) (int64, error) {
				checks.Add(1)
				return revision.Load(), nil
			}, cacheSize)
			fetch(t, c, "words", "old")
			assert.Equal(t, "old", fetch(t, c, "words", "not asked for"))
			revision.Add(1)
			changed := time.Now()
			for time.Sleep(pause); fetch(t, c, "words", "new") == "old"; time.Sleep(pause) {
				require.Less(t, time.Since(changed), time.Second)
			}
			synctest.Wait()
			assert.LessOrEqual(t, checks.Load(), 1+int64(time.Since(changed)/recheckAfter))
		})
	}
}

func TestCacheIsNotTrustedWithoutTheStore(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		c := newCache(unchanging, cacheSize)
		fetch(t, c, "words", "old")
		down := errors.New("down")
		c.readRevision = func(context.Context) (int64, error) { return 0, down }
		time.Sleep(time.Second)
		_, err := c.get(t.Context(), cacheKey{subject: "words"}, nil)
		assert.ErrorIs(t, err, down)
	})
}

func TestCacheDropsAReplyThatAWriteOvertook(t *testing.T) {
	t.Parallel()
	c := newCache(unchanging, cacheSize)
	_, err := c.get(t.Context(), cacheKey{subject: "words"}, func(context.Context) ([]byte, error) {
		c.drop()
		return []byte("old"), nil
	})
	require.NoError(t, err)
	assert.Equal(t, "new", fetch(t, c, "words", "new"))
}

func TestACrowdSharesALoadAndOutlastsItsLeader(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		c := newCache(unchanging, 0)
		var loads atomic.Int32
		load := func(ctx context.Context) ([]byte, error) {
			loads.Add(1)
			time.Sleep(time.Millisecond)
			return []byte("body"), ctx.Err()
		}
		leader, leave := context.WithCancel(t.Context())
		var crowd sync.WaitGroup
		crowd.Go(func() {
			_, err := c.get(leader, cacheKey{}, load)
			assert.ErrorIs(t, err, context.Canceled)
		})
		synctest.Wait()
		for range 20 {
			crowd.Go(func() {
				r, err := c.get(t.Context(), cacheKey{}, load)
				assert.NoError(t, err)
				assert.Equal(t, "body", string(r.body))
			})
		}
		synctest.Wait()
		leave()
		crowd.Wait()
		assert.EqualValues(t, 2, loads.Load())
	})
}

func TestCacheKeepsToItsSize(t *testing.T) {
	t.Parallel()
	const capacity = 10_000
	c := newCache(unchanging, capacity)
	for i := range 1000 {
		body := strings.Repeat("x", i*37%capacity)
		require.Equal(t, body, fetch(t, c, strconv.Itoa(i), body))
		held := 0
		for key, r := range c.replies {
			held += cost(key, r)
		}
		require.Equal(t, held, c.bytes())
		require.LessOrEqual(t, held, capacity)
	}
	assert.Greater(t, c.bytes(), capacity/2)
}
