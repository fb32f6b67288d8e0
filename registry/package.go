package registry

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/suggest"
	"github.com/gce-pkg/gce/internal/text/version"
)

// Source says where a package's files come from.
type Source string

// The sources.
const (
	FromFolder   Source = "folder" // the user's own folder, which gce never changes or deletes
	FromGit      Source = "git"
	FromRegistry Source = "registry"
)

// Origin is where an installed package's files came from, and what was asked for.
type Origin struct {
	Repo     string `json:"repo,omitempty"` // never with a password
	Commit   string `json:"commit,omitempty"`
	Path     string `json:"path,omitempty"`     // the package's folder in the commit
	Ref      string `json:"ref,omitempty"`      // from git: what updates follow, if not the default branch
	Range    string `json:"range,omitempty"`    // from a registry: what updates keep to
	Registry string `json:"registry,omitempty"` // its URL
	Owner    string `json:"owner,omitempty"`    // the account that published it there

	// CoOwners are the other accounts that owned the name then, with spaces between them, so that an Origin stays comparable.
	CoOwners string `json:"coOwners,omitempty"`

	// SkipSubmodules are those that the user has left out, by their paths from the repository's top.
	SkipSubmodules PathSet `json:"skipSubmodules,omitempty"`
}

// IsOwnedByAny reports whether one of the accounts owned the package when this version was installed.
// If none of its present owners did, it has been transferred.
func (o Origin) IsOwnedByAny(accounts []string) bool {
	for _, owner := range o.Owners() {
		isOwner := func(account string) bool { return headerfile.Key(account) == headerfile.Key(owner) }
		if slices.ContainsFunc(accounts, isOwner) {
			return true
		}
	}
	return false
}

// Owners returns Owner, followed by CoOwners.
func (o Origin) Owners() []string { return append([]string{o.Owner}, strings.Fields(o.CoOwners)...) }

// Package is a package on this machine, as it was recorded.
type Package struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Desc     string `json:"desc"`
	Source   Source `json:"source"`
	Dir      string `json:"dir"`
	Explicit bool   `json:"explicit"` // the user asked for it, rather than another package
	Origin

	Variant      map[string]string `json:"variant"`      // the labels of the variant in use
	Dependencies map[string]string `json:"dependencies"` // that variant's, name to range
	Headerfile   json.RawMessage   `json:"-"`

	// Signatures are those that package install has checked, in its own form. They are empty if there are none.
	Signatures json.RawMessage `json:"-"`

	// Previous is the version that a rollback returns to, if there is one.
	Previous *Package `json:"previous,omitempty"`
}

// Where describes the package's source, for a message.
func (p Package) Where() string {
	switch {
	case p.Source == FromFolder:
		return p.Dir
	case p.Source == FromRegistry:
		return "the registry " + p.Registry
	case p.Path != "":
		return p.Path + " in " + p.Repo
	}
	return p.Repo
}

// localOwner is global.LocalOwner, whose package a program that only runs packages should not have to link.
const localOwner = "local"

// Publisher returns the account that published the package, or "local" for one from a folder or a git address.
func (p Package) Publisher() string {
	if p.Owner == "" {
		return localOwner
	}
	return p.Owner
}

// Equal reports whether two records are the same in every field. Either may be nil.
func (p *Package) Equal(other *Package) bool {
	if p == nil || other == nil {
		return p == other
	}
	return p.Name == other.Name &&
		p.Version == other.Version &&
		p.Desc == other.Desc &&
		p.Source == other.Source &&
		p.Dir == other.Dir &&
		p.Explicit == other.Explicit &&
		p.Origin == other.Origin &&
		maps.Equal(p.Variant, other.Variant) &&
		maps.Equal(p.Dependencies, other.Dependencies) &&
		bytes.Equal(p.Headerfile, other.Headerfile) &&
		bytes.Equal(p.Signatures, other.Signatures) &&
		p.Previous.Equal(other.Previous)
}

// Is reports whether p is recorded under that name and version, however they are spelt.
func (p Package) Is(name, wanted string) bool {
	return headerfile.Key(p.Name) == headerfile.Key(name) && version.Equal(p.Version, wanted)
}

// At returns the package at a version that is on this machine: the current one, which
// an empty version also means, or the previous. The current version is the one in the
// Headerfile on disk, or the recorded one if the package is broken.
func (p Package) At(wanted string) (Package, error) {
	p.Version = p.currentVersion()
	if wanted == "" || version.Equal(p.Version, wanted) {
		return p, nil
	}
	if p.Previous != nil && version.Equal(p.Previous.Version, wanted) {
		return *p.Previous, nil
	}
	return Package{}, p.versionNotFound(wanted)
}

// currentVersion reads the Headerfile, because it may have been edited since it was recorded.
func (p Package) currentVersion() string {
	h, err := p.Load()
	if err != nil {
		return p.Version
	}
	return h.Version
}

func (p Package) versionNotFound(wanted string) error {
	return fault.Errorf("this machine has %s %s, not %.80q", p.Name, p.Version, wanted).Kind(ErrNotFound)
}

// Load reads the package's Headerfile as it is on disk now.
func (p Package) Load() (*headerfile.Headerfile, error) {
	h, _, err := headerfile.Load(p.Dir)
	if err != nil {
		return nil, p.brokenError(err)
	}
	if headerfile.Key(h.Name) != headerfile.Key(p.Name) {
		return nil, fault.Errorf("%s is broken: its Headerfile now names it %s", p.Name, h.Name).
			WithHint("record the new name with `gce pkg add %s`", safetext.ShellWord(p.Dir))
	}
	return h, nil
}

// brokenError says why the package cannot be loaded, with the remedy that suits its source.
func (p Package) brokenError(cause error) error {
	err := fault.Errorf("%s is broken: %w", p.Name, cause)
	if p.Source != FromFolder {
		return err.WithHint("`gce pkg verify --repair %s` restores its files", p.Name)
	}
	if p.FolderIsGone() {
		return err.WithHint("if it has moved, give its new place to `gce pkg add`; or else `gce pkg remove %s`", p.Name)
	}
	folder := safetext.ShellWord(p.Dir)
	return err.WithHint("fix it (`gce pkg validate %s` lists the problems), or `gce pkg remove %s`", folder, p.Name)
}

// FolderIsGone reports whether p is an added folder that has since been moved or deleted.
func (p Package) FolderIsGone() bool {
	if p.Source != FromFolder {
		return false
	}
	_, err := os.Stat(p.Dir)
	return errors.Is(err, fs.ErrNotExist)
}

// Get returns the package of that name.
func (inv *Inventory) Get(ctx context.Context, name string) (Package, error) {
	p, err := inv.get(ctx, inv.db, name)
	return p, inv.explain(err)
}

// List returns all packages, by name.
func (inv *Inventory) List(ctx context.Context) ([]Package, error) {
	packages, err := inv.selectPackages(ctx, inv.db, "true")
	return packages, inv.explain(err)
}

func (inv *Inventory) get(ctx context.Context, q querier, name string) (Package, error) {
	if err := headerfile.CheckName(name); err != nil {
		return Package{}, fault.Errorf("%w", err).
			WithHint("give the name alone, with no version or path; `gce pkg show` lists your packages")
	}
	found, err := inv.selectPackages(ctx, q, "name = ?", name)
	if err != nil {
		return Package{}, err
	}
	if len(found) == 0 {
		return Package{}, inv.notFound(ctx, q, name)
	}
	return found[0], nil
}

func (inv *Inventory) notFound(ctx context.Context, q querier, name string) error {
	all, _ := inv.selectPackages(ctx, q, "true") // only the hint depends on it
	names := make([]string, len(all))
	for i, p := range all {
		names[i] = p.Name
	}
	err := fault.Errorf("there is no package named %s", name).Kind(ErrNotFound)
	if near := suggest.Nearest(name, names); near != "" {
		return err.WithHint("did you mean %s?", near)
	}
	return err.WithHint("`gce pkg show` lists your packages")
}
