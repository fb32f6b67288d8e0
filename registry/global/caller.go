package global

import (
	"path"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

// TokenScope says what a token may do.
type TokenScope string

// The scopes of a token.
const (
	ScopeRead    TokenScope = "read"
	ScopePublish TokenScope = "publish" // also read, yank and change owners
)

// Caller is an account, within the limits of the token that it showed.
type Caller struct {
	Account string     `json:"account"`
	TokenID string     `json:"token"`
	Scope   TokenScope `json:"scope"`
	Package string     `json:"package,omitempty"` // a glob; empty for every package
	Expires time.Time  `json:"expires,omitzero"`  // zero for never
}

// Expired reports whether the token's time is up.
func (c Caller) Expired() bool {
	return !c.Expires.IsZero() && !time.Now().Before(c.Expires)
}

// MayRead reports whether a private registry may show the caller a package.
func (c Caller) MayRead(name string) bool {
	return !c.Expired() && c.covers(name)
}

// MayWrite reports whether the token allows changes to a package. The account must also own it.
func (c Caller) MayWrite(name string) bool {
	return c.CheckWrite(name) == nil
}

func (c Caller) covers(name string) bool { return isWithin(c.Package, name) }

// isWithin reports whether a name matches a glob. The empty glob matches every name.
func isWithin(glob, name string) bool {
	if glob == "" {
		return true
	}
	matched, _ := path.Match(headerfile.Key(glob), headerfile.Key(name)) // a malformed glob covers nothing
	return matched
}

func (c Caller) checkNotExpired() error {
	if c.Expired() {
		return fault.Errorf("the token expired at %s", c.Expires.UTC().Format(time.RFC3339)).
			Kind(ErrUnauthorized).WithHint(newTokenHint)
	}
	return nil
}

// CheckWrite is MayWrite with the reason.
func (c Caller) CheckWrite(name string) error {
	if err := c.checkNotExpired(); err != nil {
		return err
	}
	if c.Scope != ScopePublish {
		return fault.Errorf("the token may only read").
			Kind(ErrForbidden).WithHint("ask the registry's operator for one with the scope %s", ScopePublish)
	}
	if !c.covers(name) {
		return fault.Errorf("the token is limited to the packages %q, and %.80q is not one of them", c.Package, name).
			Kind(ErrForbidden).WithHint("ask the registry's operator for one that covers it")
	}
	return nil
}

const newTokenHint = "ask the registry's operator for a new one"

func errUnknownToken() error {
	return fault.Errorf("the token is unknown or revoked").Kind(ErrUnauthorized).WithHint(newTokenHint)
}
