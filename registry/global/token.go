package global

import (
	"path"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

// Token describes a secret that acts for an account. The store keeps only the secret's hash.
type Token struct {
	ID       string     `json:"id"`
	Account  string     `json:"account"`
	Created  time.Time  `json:"created"`
	Label    string     `json:"label"`
	Scope    TokenScope `json:"scope"`
	Package  string     `json:"package"`           // a glob; empty for every package
	Expires  time.Time  `json:"expires,omitzero"`  // zero for never
	LastUsed time.Time  `json:"lastUsed,omitzero"` // up to a minute behind; zero if no use is on record
}

// Caller returns who the token's holder is.
func (t Token) Caller() Caller {
	return Caller{Account: t.Account, TokenID: t.ID, Scope: t.Scope, Package: t.Package, Expires: t.Expires}
}

// TokenOptions describe a new token. The zero value is one that may do all that its account may, for ever.
type TokenOptions struct {
	Label   string     // what the token is for
	Scope   TokenScope // ScopePublish if empty
	Package string     // a glob, as for path.Match, for the names that it may read and change
	Expires time.Time
}

const maxLabelLength = 200 // characters

// Check returns an ErrInvalid that names the field, unless a token can have these options.
func (o TokenOptions) Check() error {
	isPlainText := utf8.ValidString(o.Label) && safetext.Line(o.Label) == o.Label
	if !isPlainText || utf8.RuneCountInString(o.Label) > maxLabelLength {
		return fault.Errorf("label: is not one line of at most %d characters", maxLabelLength).Kind(ErrInvalid)
	}
	if o.Scope != "" && o.Scope != ScopeRead && o.Scope != ScopePublish {
		return fault.Errorf("scope: %.80q is neither %s nor %s", o.Scope, ScopeRead, ScopePublish).Kind(ErrInvalid)
	}
	if !isNameGlob(o.Package) {
		return fault.Errorf("package: %.80q is not one name, or one glob such as \"acme-*\"", o.Package).Kind(ErrInvalid)
	}
	if !o.Expires.IsZero() && o.Expires.Unix() <= 0 {
		return fault.Errorf("expires: is before 1970").Kind(ErrInvalid)
	}
	return nil
}

// isNameGlob reports whether a glob is well formed, and has no character that would keep it from ever matching.
func isNameGlob(glob string) bool {
	_, err := path.Match(glob, "")
	isForeign := func(r rune) bool {
		return !strings.ContainsRune("*?[]^", r) && headerfile.CheckName("a"+string(r)) != nil
	}
	return err == nil && !strings.ContainsFunc(glob, isForeign)
}
