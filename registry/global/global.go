// Package global is the global registry: published Headerfiles, each with the
// git commit that it describes.
//
// A Store keeps them, in SQLite or PostgreSQL, and a Client reads and writes a
// store that is served over HTTP. A registry holds no code, and neither fetches
// nor runs any.
package global

import (
	"encoding/json"
	"errors"
	"time"

	"github.com/gce-pkg/gce/internal/text/units"
)

// Kinds of error, for errors.Is. A Store and a Client return the same ones.
var (
	ErrInvalid      = errors.New("invalid request")
	ErrUnauthorized = errors.New("no valid token")
	ErrForbidden    = errors.New("owned by another account")
	ErrNotFound     = errors.New("not in the registry")
	ErrConflict     = errors.New("version already taken")
	ErrRateLimited  = errors.New("too many requests")
	ErrUnavailable  = errors.New("registry unavailable")
)

// ErrNoSpace is the kind of a Store's error that a full disk can cause. A Client gets ErrUnavailable for it.
var ErrNoSpace = errors.New("no space for the database")

// LocalOwner stands for the owner of a package that came from no registry. No account has this name.
const LocalOwner = "local"

// Release is what an author publishes.
type Release struct {
	Headerfile json.RawMessage `json:"headerfile"`
	Commit     string          `json:"commit"` // 40 hex digits, in the Headerfile's repo
	Path       string          `json:"path"`   // the package's folder in that commit, or "" for its root

	// Manual is the text of the package's manual, of at most MaxManualSize.
	// It is kept apart: a Version never holds it, and [Store.Manual] reads it.
	Manual     string     `json:"manual,omitempty"`
	ManualKind ManualKind `json:"manualKind,omitempty"` // ManualManfile if empty

	// Signature is nil for a release that is not signed. Once published it is in the package's Chain
	// instead. A Version holds it only after a Transfer has ended the chain that it was part of.
	Signature *SignedRelease `json:"signature,omitempty"`
}

// SignedRelease is one link in a package's chain of signatures.
type SignedRelease struct {
	Statement string `json:"statement"` // the text that was signed
	Signature string `json:"signature"` // in OpenSSH's armoured form
}

// Manual is the manual of a published version.
type Manual struct {
	Text string     `json:"text"`
	Kind ManualKind `json:"kind"`
}

// ManualKind is the markup that a manual is written in.
type ManualKind string

// The kinds of manual.
const (
	ManualManfile  ManualKind = "manfile"
	ManualMarkdown ManualKind = "markdown"
)

// MaxManualSize is the most bytes that a published manual may have.
const MaxManualSize = 256 * units.KiB

// Version is a published Release.
type Version struct {
	Version   string    `json:"version"` // canonical
	Yanked    bool      `json:"yanked"`
	Published time.Time `json:"published"`
	Release
}

// Package is all that is published under one name.
type Package struct {
	Name string `json:"name"`
	// Owner is the first of Owners. It changes only when that account stops being an owner.
	Owner string `json:"owner"`
	// Owners are the accounts that may change the package, oldest first. An older registry leaves them out.
	Owners []string `json:"owners,omitempty"`
	// Latest is the highest version that is neither yanked nor a pre-release.
	// Failing that it is the highest not yanked, and failing that it is empty.
	Latest   string    `json:"latest"`
	Versions []Version `json:"versions"` // highest first
	// Chain holds the signatures in the order of publishing, those of yanked and taken-down
	// versions too. A client that reads only format 1 does not get it.
	Chain []SignedRelease `json:"chain,omitempty"`
}

// Query asks for a page of packages.
type Query struct {
	Text   string // if empty, all packages by name
	Limit  int    // 0 means DefaultLimit
	Cursor string // the Next of the page before
	// MaxFormat leaves out the versions whose Headerfile has a later format. 0 means the latest format that this gce knows.
	MaxFormat int
	// Within leaves out the names that do not match this glob, as a Caller's Package does. Only a Store heeds it.
	Within string
}

// The sizes of a Page.
const (
	DefaultLimit = 20
	MaxLimit     = 1000
)

// Page is part of the answer to a Query, best match first.
type Page struct {
	Packages []Summary `json:"packages"`
	Next     string    `json:"next"` // empty on the last page
}

// Summary describes a package by its latest version.
type Summary struct {
	Name      string   `json:"name"`
	Owner     string   `json:"owner"`
	Version   string   `json:"version"`
	Desc      string   `json:"desc"`
	Category  []string `json:"category"`
	Relevance int      `json:"relevance,omitempty"` // to the query's text: 1 to 100, and 100 only for the exact name
}
