package registryapi

import (
	"context"
	"crypto/sha256"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
)

const (
	maxVerdicts = 10_000
	// A token in constant use is looked up this often, which keeps the time of its last use current.
	verdictLifetime = 30 * time.Second
)

type identifier func(ctx context.Context, secret string) (global.Caller, error)

// tokens tells who holds a secret.
//
// A secret whose id the store does not list costs no query of its own and no memory. The verdict on any other
// is kept for one generation of the cache of replies. A revocation ends that, as every change to the store does.
type tokens struct {
	identify identifier
	ids      *tokenIDs
	// This is no Throttle, which would also make a token's holder wait for anonymous readers.
	checks *semaphore.Weighted

	mu       sync.RWMutex
	verdicts map[[sha256.Size]byte]verdict // by hash, so that no secret stays in memory
}

// verdict is what the store said of a secret.
type verdict struct {
	caller     global.Caller
	refusal    error
	generation uint64 // of the cache, before the store was asked
	until      time.Time
}

func newTokens(identify identifier, list tokenLister) *tokens {
	return &tokens{
		identify: identify,
		ids:      newTokenIDs(list),
		checks:   semaphore.NewWeighted(maxTokenChecks),
		verdicts: map[[sha256.Size]byte]verdict{},
	}
}

// recall answers from memory if it can. generation is the cache's, which has just been refreshed.
func (t *tokens) recall(ctx context.Context, secret string, generation uint64) (global.Caller, error) {
	if v, found := t.kept(secret, generation); found {
		return v.caller, v.refusal
	}
	return t.ask(ctx, secret, generation)
}

// confirm is recall that takes only a refusal from memory, so that a revoked token fails at once on every server.
func (t *tokens) confirm(ctx context.Context, secret string, generation uint64) (global.Caller, error) {
	if v, found := t.kept(secret, generation); found && v.refusal != nil {
		return global.Caller{}, v.refusal
	}
	return t.ask(ctx, secret, generation)
}

func (t *tokens) kept(secret string, generation uint64) (verdict, bool) {
	hash := sha256.Sum256([]byte(secret))
	t.mu.RLock()
	v, found := t.verdicts[hash]
	t.mu.RUnlock()
	return v, found && v.generation == generation && time.Now().Before(v.until)
}

func (t *tokens) ask(ctx context.Context, secret string, generation uint64) (global.Caller, error) {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	listed, err := t.ids.has(ctx, global.TokenID(secret))
	if err != nil {
		return global.Caller{}, err
	}
	if !listed {
		return global.Caller{}, fault.Errorf("the token is unknown or revoked").
			Kind(global.ErrUnauthorized).WithHint("ask the registry's operator for a new one")
	}

	if err := t.checks.Acquire(ctx, 1); err != nil {
		return global.Caller{}, err
	}
	defer t.checks.Release(1)
	caller, err := t.identify(ctx, secret)
	if err != nil && !errors.Is(err, global.ErrUnauthorized) {
		return global.Caller{}, err
	}
	until := time.Now().Add(verdictLifetime)
	if !caller.Expires.IsZero() && caller.Expires.Before(until) {
		until = caller.Expires
	}
	t.keep(secret, verdict{caller: caller, refusal: err, generation: generation, until: until})
	return caller, err
}

func (t *tokens) keep(secret string, v verdict) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.verdicts) >= maxVerdicts {
		clear(t.verdicts)
	}
	t.verdicts[sha256.Sum256([]byte(secret))] = v
}
