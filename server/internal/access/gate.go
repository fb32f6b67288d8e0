// Package access decides who may do what on the service: keys and their roles,
// login tokens, the supervisor's lock, and which web pages may call at all.
package access

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/service/keys"
)

// Kinds of error, for errors.Is.
var (
	ErrUnauthorized = errors.New("no valid key")
	ErrForbidden    = errors.New("not allowed")
	ErrMaintenance  = errors.New("locked by the supervisor")
)

const (
	tokenPrefix  = "token:"
	tokensPerKey = 1000 // one more ends the oldest
)

// Caller is whoever has shown a key or a token.
type Caller struct {
	Name  string // of the key
	Role  keys.Role
	Token string // empty if the key itself was shown

	key *liveKey
	// life ends with the key, and for a token also at logout or expiry.
	life context.Context //nolint:containedctx,nolintlint // a lifetime, not a request's context
	end  context.CancelFunc
}

// Ended is closed once the caller's key or token is no longer good. A socket closes then.
func (c *Caller) Ended() <-chan struct{} { return c.life.Done() }

type liveKey struct {
	caller *Caller
	tokens []*Caller // oldest first
}

// Gate knows the service's keys and tokens. It is safe for concurrent use.
type Gate struct {
	home          home.Dir
	startup       keys.Key
	tokenLifetime time.Duration

	mu     sync.Mutex
	keys   map[string]*liveKey // by hash
	tokens map[string]*Caller  // by hash
}

// NewGate returns the gate of a home, and an admin key that lasts as long as it.
func NewGate(dir home.Dir, tokenLifetime time.Duration) (g *Gate, secret string) {
	g = &Gate{home: dir, tokenLifetime: tokenLifetime, keys: map[string]*liveKey{}, tokens: map[string]*Caller{}}
	g.startup, secret = keys.New(keys.StartupName, keys.Admin)
	return g, secret
}

// Refresh reads the stored keys again, and ends all that came of a revoked one.
// If they cannot be read, none of them counts.
func (g *Gate) Refresh() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	stored, err := keys.List(g.home)
	stored = append(stored, g.startup)
	for hash, key := range g.keys {
		if !slices.ContainsFunc(stored, func(k keys.Key) bool { return k.Hash == hash && k.Role == key.caller.Role }) {
			key.caller.end()
			delete(g.keys, hash)
		}
	}
	for _, k := range stored {
		if g.keys[k.Hash] == nil {
			key := &liveKey{caller: &Caller{Name: k.Name, Role: k.Role}}
			key.caller.key = key
			key.caller.life, key.caller.end = context.WithCancel(context.Background())
			g.keys[k.Hash] = key
		}
	}
	return err
}

// Authenticate returns the holder of a key or token.
func (g *Gate) Authenticate(secret string) (*Caller, error) {
	if secret == "" {
		return nil, fault.Errorf("this needs a key").Kind(ErrUnauthorized).
			WithHint(`send "Authorization: Bearer KEY"; ` + keyHint)
	}
	unreadable := g.Refresh() != nil // here, so that a revocation counts at once
	g.mu.Lock()
	defer g.mu.Unlock()
	hash := keys.Hash(secret)
	if key := g.keys[hash]; key != nil {
		return key.caller, nil
	}
	if caller := g.tokens[hash]; caller != nil && caller.life.Err() == nil {
		return caller, nil
	}
	if strings.HasPrefix(secret, tokenPrefix) {
		return nil, fault.Errorf("the token has ended").Kind(ErrUnauthorized).WithHint("log in again")
	}
	if unreadable { // the cause names a path, which is not for a caller without a key
		return nil, fault.Errorf("the stored keys cannot be read").Kind(ErrUnauthorized).WithHint("`gce key list` says why")
	}
	return nil, fault.Errorf("the key is not valid").Kind(ErrUnauthorized).WithHint(keyHint)
}

const keyHint = "`gce serve` prints a key, and `gce key add` makes one that lasts"

// Login returns the caller with a token. One who has a token keeps it, so a token cannot prolong itself.
func (g *Gate) Login(c *Caller) *Caller {
	if c.Token != "" {
		return c
	}
	session := &Caller{Name: c.Name, Role: c.Role, Token: tokenPrefix + rand.Text(), key: c.key}
	session.life, session.end = context.WithTimeout(c.life, g.tokenLifetime)
	hash := keys.Hash(session.Token)

	g.mu.Lock()
	defer g.mu.Unlock()
	g.tokens[hash] = session
	if c.key.tokens = append(c.key.tokens, session); len(c.key.tokens) > tokensPerKey {
		c.key.tokens[0].end()
		c.key.tokens = c.key.tokens[1:]
	}
	context.AfterFunc(session.life, func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		delete(g.tokens, hash)
		c.key.tokens = slices.DeleteFunc(c.key.tokens, func(other *Caller) bool { return other == session })
	})
	return session
}

// Logout ends the caller's token, if it has one.
func (c *Caller) Logout() {
	if c.Token != "" {
		c.end()
	}
}
