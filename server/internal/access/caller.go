package access

import (
	"context"
	"sync"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/service/keys"
)

// Caller is whoever has shown a key or a token, with the rights that it had then.
type Caller struct {
	Name  string    // of the key
	Role  keys.Role // the key's, or Read while the token is read-only
	Token string    // empty if the key itself was shown

	key   *activeKey
	token *token // nil if the key itself was shown

	life context.Context //nolint:containedctx,nolintlint // a lifetime, not a request's context
	end  context.CancelFunc
}

// A token is one login. It is in normal mode, or read-only.
type token struct {
	reader *Caller // its holder in read-only mode, who lasts as long as the token

	mu      sync.Mutex
	current *Caller // reader, or a caller with the key's role
}

// Ended is closed once the caller has lost its rights: the key or token has
// ended, or the token was made read-only. A socket closes then.
func (c *Caller) Ended() <-chan struct{} { return c.life.Done() }

// Reader returns a caller that does not end when the token is made read-only.
// It is for a socket that stays open then, and so must ask Current before each use.
func (c *Caller) Reader() *Caller {
	if c.token == nil {
		return c
	}
	return c.token.reader
}

// Current returns the caller with the rights that its token has now.
func (c *Caller) Current() *Caller {
	if c.token == nil {
		return c
	}
	c.token.mu.Lock()
	defer c.token.mu.Unlock()
	return c.token.current
}

// ReadOnly reports whether the caller has shown a read-only token.
func (c *Caller) ReadOnly() bool { return c.token != nil && c == c.token.reader }

// SetReadOnly lets the caller's token only look, until Authenticator.Resume is given its key. It does nothing to a key.
func (c *Caller) SetReadOnly() {
	if c.token == nil {
		return
	}
	c.token.mu.Lock()
	defer c.token.mu.Unlock()
	if !c.token.current.ReadOnly() {
		c.token.current.end()
		c.token.current = c.token.reader
	}
}

// setNormal gives the token its key's role, and returns its holder.
func (t *token) setNormal() *Caller {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.current.ReadOnly() {
		normal := *t.reader
		normal.Role = normal.key.caller.Role
		normal.life, normal.end = context.WithCancel(t.reader.life)
		t.current = &normal
	}
	return t.current
}

// Logout ends the caller's token, if it has one.
func (c *Caller) Logout() {
	if c.token != nil {
		c.token.reader.end()
	}
}

// checkRole returns an error unless the caller, who is nil without a key, has a role now.
func (c *Caller) checkRole(role keys.Role) error {
	if c == nil || c.Reader().life.Err() != nil {
		return fault.Errorf("the key or token has expired or was revoked").Kind(ErrUnauthorized).WithHint("log in again")
	}
	if keyRole := c.key.caller.Role; !keyRole.Includes(role) {
		return fault.Errorf("this needs a key with the role %s, and %s has %s", role, c.Name, keyRole).
			Kind(ErrForbidden).WithHint("make one with `gce key add NAME --role %s`", role)
	}
	// The token is still good, so a caller that has ended was made read-only.
	mayOnlyLook := c.ReadOnly() || c.life.Err() != nil
	if mayOnlyLook && role != keys.Read {
		return fault.Errorf("the token is read-only").Kind(ErrReadOnly).
			WithHint("call login with the key in k and the token in a")
	}
	return nil
}
