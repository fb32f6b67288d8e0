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

// LocalOwner stands for the owner of a package that came from no registry. No account has this name.
const LocalOwner = "local"

// Release is what an author publishes.
type Release struct {
	Headerfile json.RawMessage `json:"headerfile"`
	Commit     string          `json:"commit"` // 40 hex digits, in the Headerfile's repo
	Path       string          `json:"path"`   // the package's folder in that commit, or "" for its root
}

// Version is a published Release.
type Version struct {
	Version   string    `json:"version"` // canonical
	Yanked    bool      `json:"yanked"`
	Published time.Time `json:"published"`
	Release
}

// Package is all that is published under one name.
type Package struct {
	Name  string `json:"name"`
	Owner string `json:"owner"`
	// Latest is the highest version that is neither yanked nor a pre-release.
	// Failing that it is the highest not yanked, and failing that it is empty.
	Latest   string    `json:"latest"`
	Versions []Version `json:"versions"` // highest first
}

// Query asks for a page of packages.
type Query struct {
	Text   string // if empty, all packages by name
	Limit  int    // 0 means DefaultLimit
	Cursor string // the Next of the page before
	// MaxFormat leaves out the versions whose Headerfile has a later format. 0 means the latest format that this gce knows.
	MaxFormat int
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
