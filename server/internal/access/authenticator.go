// Package access decides who may do what on the service: keys and their roles,
// login tokens, the supervisor's lock, and which web pages may call at all.
package access

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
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
	ErrReadOnly     = fmt.Errorf("%w for a read-only token", ErrForbidden)
	ErrMaintenance  = errors.New("locked by the supervisor")
)

const (
	tokenPrefix  = "token:"
	tokensPerKey = 1000 // one more ends the oldest
	keyHint      = "`gce serve` prints a key, and `gce key add` makes a permanent one"
)

// An activeKey is a key that has not been revoked.
type activeKey struct {
	caller *Caller  // whoever shows the key itself
	tokens []*token // oldest first
}

func newActiveKey(stored keys.Key) *activeKey {
	life, end := context.WithCancel(context.Background())
	key := &activeKey{}
	key.caller = &Caller{Name: stored.Name, Role: stored.Role, key: key, life: life, end: end}
	return key
}

// Authenticator knows the service's keys and tokens. It is safe for concurrent use.
type Authenticator struct {
	home          home.Dir
	startupKey    keys.Key
	tokenLifetime time.Duration

	mu     sync.Mutex
	keys   map[string]*activeKey // by hash
	tokens map[string]*token     // by hash
}

// NewAuthenticator returns the authenticator of a home, and an admin key that lasts as long as it.
func NewAuthenticator(dir home.Dir, tokenLifetime time.Duration) (a *Authenticator, secret string) {
	startupKey, secret := keys.New(keys.StartupName, keys.Admin)
	a = &Authenticator{
		home:          dir,
		startupKey:    startupKey,
		tokenLifetime: tokenLifetime,
		keys:          map[string]*activeKey{},
		tokens:        map[string]*token{},
	}
	return a, secret
}

// Refresh reads the stored keys again, and ends the tokens and sockets of a revoked one.
// If they cannot be read, none of them is valid.
func (a *Authenticator) Refresh() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	valid, readErr := keys.List(a.home)
	valid = append(valid, a.startupKey)

	for hash, key := range a.keys {
		unchanged := slices.ContainsFunc(valid, func(k keys.Key) bool { return k.Hash == hash && k.Role == key.caller.Role })
		if !unchanged {
			key.caller.end()
			delete(a.keys, hash)
		}
	}
	for _, k := range valid {
		if a.keys[k.Hash] == nil {
			a.keys[k.Hash] = newActiveKey(k)
		}
	}
	return readErr
}

// Authenticate returns the holder of a key or token.
func (a *Authenticator) Authenticate(secret string) (*Caller, error) {
	if secret == "" {
		return nil, fault.Errorf("this needs a key").Kind(ErrUnauthorized).
			WithHint(`send "Authorization: Bearer KEY"; ` + keyHint)
	}
	readErr := a.Refresh() // here, so that a revocation takes effect at once
	if caller := a.find(secret); caller != nil {
		return caller, nil
	}

	if strings.HasPrefix(secret, tokenPrefix) {
		return nil, fault.Errorf("the token has expired or was revoked").Kind(ErrUnauthorized).WithHint("log in again")
	}
	if readErr != nil { // it names a path, which is not for a caller without a key
		return nil, fault.Errorf("the stored keys cannot be read").Kind(ErrUnauthorized).WithHint("`gce key list` says why")
	}
	return nil, fault.Errorf("the key is not valid").Kind(ErrUnauthorized).WithHint(keyHint)
}

// find returns the holder of a valid key or token, or nil.
func (a *Authenticator) find(secret string) *Caller {
	hash := keys.Hash(secret)
	a.mu.Lock()
	defer a.mu.Unlock()
	if key := a.keys[hash]; key != nil {
		return key.caller
	}
	if t := a.tokens[hash]; t != nil && t.reader.life.Err() == nil {
		return t.reader.Current()
	}
	return nil
}

// Login returns the caller with a token. One who has a token keeps it as it is,
// so a token can neither prolong itself nor leave read-only mode.
func (a *Authenticator) Login(c *Caller) *Caller {
	if c.token != nil {
		return c
	}
	life, end := context.WithTimeout(c.life, a.tokenLifetime)
	t := &token{}
	t.reader = &Caller{
		Name: c.Name, Role: keys.Read, Token: tokenPrefix + rand.Text(),
		key: c.key, token: t, life: life, end: end,
	}
	t.current = t.reader
	holder := t.setNormal()

	a.addToken(t)
	context.AfterFunc(life, func() { a.removeToken(t) })
	return holder
}

// Resume is Login for a caller who also brings an earlier token. If that is still
// good and of the same key, the caller keeps it. Showing the key itself ends its read-only mode.
func (a *Authenticator) Resume(c *Caller, earlierToken string) *Caller {
	earlier := a.find(earlierToken)
	reusable := earlier != nil && earlier.token != nil && earlier.key == c.key
	if !reusable {
		return a.Login(c)
	}
	if c.token != nil {
		return earlier
	}
	return earlier.token.setNormal()
}

func (a *Authenticator) addToken(t *token) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.tokens[keys.Hash(t.reader.Token)] = t

	key := t.reader.key
	key.tokens = append(key.tokens, t)
	if len(key.tokens) > tokensPerKey {
		key.tokens[0].reader.end()
		key.tokens = key.tokens[1:]
	}
}

func (a *Authenticator) removeToken(t *token) {
	a.mu.Lock()
	defer a.mu.Unlock()
	delete(a.tokens, keys.Hash(t.reader.Token))

	key := t.reader.key
	key.tokens = slices.DeleteFunc(key.tokens, func(other *token) bool { return other == t })
}
