package gitrepo

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/gce-pkg/gce/internal/files/treerules"
	"github.com/gce-pkg/gce/internal/git/gitcmd"
	"github.com/gce-pkg/gce/internal/text/units"
)

// Limits bound both what is received and what it unpacks to.
type Limits struct {
	Bytes int64 // 0 means 1 GiB
	Files int   // 0 means 100,000
}

// Request names a commit to fetch.
type Request struct {
	Address  Address
	Ref      string // a branch, tag or commit; "" is the default branch
	Commit   string // wins over Ref
	Scratch  string // an existing folder for temporary files
	Limits   Limits
	Progress func(received int64) // optional; gets the bytes so far

	isCached    func(commit plumbing.Hash) bool // optional; true makes the fetch of a ref end with errCached
	idleTimeout time.Duration                   // how long a server may be silent; 0 means a minute
}

func (r Request) withDefaults() Request {
	r.Limits.Bytes = cmp.Or(r.Limits.Bytes, treerules.MaxBytes)
	r.Limits.Files = cmp.Or(r.Limits.Files, treerules.MaxFiles)
	r.idleTimeout = cmp.Or(r.idleTimeout, time.Minute)
	if r.Progress == nil {
		r.Progress = func(int64) {}
	}
	return r
}

func (r Request) revision() string {
	revision := cmp.Or(r.Commit, r.Ref)
	if plumbing.IsHash(revision) {
		return strings.ToLower(revision)
	}
	return revision
}

// A source is a repository, local or remote, that fills a store.
type source interface {
	// resolve finds the requested commit's id as cheaply as it can.
	resolve(ctx context.Context) (plumbing.Hash, error)
	// findRefs returns those of the full names that exist. It may fail with ErrNoRevision if none does.
	findRefs(ctx context.Context, names []string) ([]Ref, error)
	// fetch returns the requested commit, and the way to its trees and files.
	fetch(ctx context.Context) (object, finder, error)
	close()
}

// openSource leaves the talking to the git program, and uses gce's own client only where that is not installed.
func openSource(ctx context.Context, request Request, s *store) (source, error) {
	if gitcmd.Available() {
		return openProgram(ctx, request, s)
	}
	address, err := rewrite(request.Address)
	if err != nil {
		return nil, err
	}
	if address.Local() {
		return openLocal(address.path, request, s)
	}
	request.Address = address
	return &remote{request: request, store: s}, nil
}

// Resolve returns the commit that ref names: a branch, a tag, an abbreviated
// commit, or the default branch for "". A full commit is returned unchecked.
func Resolve(ctx context.Context, address Address, ref string) (string, error) {
	request := Request{Address: address, Ref: ref}.withDefaults()
	if plumbing.IsHash(ref) {
		return request.revision(), nil
	}
	from, err := openSource(ctx, request, newStore(ctx, &memorySpool{}, 32*units.MiB))
	if err != nil {
		return "", explain(ctx, address, err)
	}
	defer from.close()
	id, err := from.resolve(ctx)
	if err != nil {
		return "", explain(ctx, address, err)
	}
	return id.String(), nil
}
