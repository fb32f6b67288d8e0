package registryapi

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/global"
)

// tokenStore stands in for a database, so that a test can count its queries and run on a fake clock.
type tokenStore struct {
	mu       sync.Mutex
	callers  map[string]global.Caller // by secret
	revision int64
	failure  error
	queries  atomic.Int64
}

func (s *tokenStore) change(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	do()
	s.revision++
}

func (s *tokenStore) readRevision(context.Context) (int64, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.revision, s.failure
}

func (s *tokenStore) identify(_ context.Context, secret string) (global.Caller, error) {
	s.queries.Add(1)
	s.mu.Lock()
	defer s.mu.Unlock()
	caller, found := s.callers[secret]
	if !found || caller.Expired() {
		return global.Caller{}, global.ErrUnauthorized
	}
	return caller, nil
}

func (s *tokenStore) list(context.Context) (tokens []global.Token, err error) {
	s.queries.Add(1)
	s.mu.Lock()
	defer s.mu.Unlock()
	for secret := range s.callers {
		tokens = append(tokens, global.Token{ID: global.TokenID(secret)})
	}
	return tokens, nil
}

// newGate returns a private registry's check of a reader.
func newGate(s *tokenStore) (a *api, admit func(secret string) error) {
	a = &api{cache: newCache(s.readRevision, cacheSize), tokens: newTokens(s.identify, s.list)}
	return a, func(secret string) error {
		r := httptest.NewRequestWithContext(context.Background(), http.MethodGet, "/v1/packages", nil)
		r.Header.Set("Authorization", "Bearer "+secret)
		return a.admitReader(&response{ResponseWriter: httptest.NewRecorder()}, r)
	}
}

func TestATokenStopsWorkingWithinASecond(t *testing.T) {
	t.Parallel()
	errDown := errors.New("the database is down")
	synctest.Test(t, func(t *testing.T) {
		s := &tokenStore{callers: map[string]global.Caller{
			"revoked": {}, "lasting": {}, "expiring": {Expires: time.Now().Add(2 * time.Second)},
		}}
		_, admit := newGate(s)
		for range 100 {
			require.NoError(t, errors.Join(admit("revoked"), admit("lasting"), admit("expiring")))
		}
		assert.EqualValues(t, 4, s.queries.Load(), "one listing, and one query for each token")

		s.change(func() { delete(s.callers, "revoked") })
		time.Sleep(time.Second)
		require.ErrorIs(t, admit("revoked"), global.ErrUnauthorized)
		require.NoError(t, admit("expiring"))
		time.Sleep(time.Second)
		require.ErrorIs(t, admit("expiring"), global.ErrUnauthorized)

		require.NoError(t, admit("lasting"))
		s.change(func() { s.failure = errDown })
		time.Sleep(time.Second)
		require.ErrorIs(t, admit("lasting"), errDown)
	})
}

func TestBadTokensCostFewQueriesAndNoMemory(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		s := &tokenStore{callers: map[string]global.Caller{"expired": {Expires: time.Now()}}}
		a, admit := newGate(s)
		const seconds = 10
		end := time.Now().Add(seconds * time.Second)
		var flood sync.WaitGroup
		for client := range 100 {
			flood.Go(func() {
				for n := 0; time.Now().Before(end); n++ {
					assert.ErrorIs(t, admit(fmt.Sprint("guess-", client, "-", n)), global.ErrUnauthorized)
					assert.ErrorIs(t, admit("expired"), global.ErrUnauthorized)
				}
			})
		}
		time.Sleep(time.Second)
		queriesAtFirst := s.queries.Load()
		s.change(func() { s.callers["new"] = global.Caller{} })
		require.NoError(t, admit("new"))
		flood.Wait()
		synctest.Wait()
		assert.Less(t, s.queries.Load()-queriesAtFirst, int64(2*seconds*listingRate))
		assert.Len(t, a.tokens.verdicts, 2)
	})
}
