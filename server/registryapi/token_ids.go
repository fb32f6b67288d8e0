package registryapi

import (
	"context"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"
	"golang.org/x/time/rate"

	"github.com/gce-pkg/gce/registry/global"
)

// How often the store's tokens are listed: at once, and each second after that.
const (
	listingBurst = 10
	listingRate  = 5
)

type tokenLister func(context.Context) ([]global.Token, error)

// tokenIDs knows the ids of the store's tokens. All who ask for an id that it lacks share
// the next listing, so a new token works at once, and a flood of made-up ones costs a few queries a second.
type tokenIDs struct {
	list     tokenLister
	pace     *rate.Limiter
	listings singleflight.Group
	latest   atomic.Pointer[idListing]
}

type idListing struct {
	ids   map[string]bool
	begun time.Time
}

func newTokenIDs(list tokenLister) *tokenIDs {
	t := &tokenIDs{list: list, pace: rate.NewLimiter(listingRate, listingBurst)}
	t.latest.Store(&idListing{})
	return t
}

// has reports whether a token may have that id. It says no only from a listing that began after the question.
func (t *tokenIDs) has(ctx context.Context, id string) (bool, error) {
	before := t.latest.Load()
	asked := time.Now()
	for {
		latest := t.latest.Load()
		if latest.ids[id] {
			return true, nil
		}
		if latest != before && !latest.begun.Before(asked) {
			return false, nil
		}
		select {
		case result := <-t.listings.DoChan("", func() (any, error) { return nil, t.renew() }):
			if result.Err != nil {
				return false, result.Err
			}
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
}

// renew serves many requests, so no single request may cancel it.
func (t *tokenIDs) renew() error {
	ctx, cancel := context.WithTimeout(context.Background(), readTimeout)
	defer cancel()
	if err := t.pace.Wait(ctx); err != nil {
		return err
	}
	listing := &idListing{ids: map[string]bool{}, begun: time.Now()}
	tokens, err := t.list(ctx)
	if err != nil {
		return err
	}
	for _, token := range tokens {
		listing.ids[token.ID] = true
	}
	t.latest.Store(listing)
	return nil
}
