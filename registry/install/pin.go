package install

import (
	"context"

	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
)

// A pin to a branch or a tag is recorded by its full name, so that a later ref of the other kind cannot capture
// the updates. Earlier releases recorded the short name. Such a pin gets its full name when its commit next changes.

// requestedCandidate fetches what a spec names in a git repository, and pins it.
func (p *planner) requestedCandidate(ctx context.Context, origin registry.Origin) (*candidate, error) {
	if !gitrepo.IsShortRef(origin.Ref) {
		return p.gitCandidate(ctx, "", origin)
	}
	refs, err := p.fetcher.findRefs(ctx, origin)
	if err != nil {
		return nil, err
	}
	if len(refs) == 0 {
		return p.gitCandidate(ctx, "", origin) // an abbreviated commit, or a mistake that the fetch reports
	}

	old := p.pinnedAlike(origin)
	origin.Ref = chooseRef(refs, old).Name
	c, err := p.gitCandidate(ctx, "", origin)
	if err != nil {
		return nil, err
	}
	if gitrepo.IsShortRef(old.Ref) && old.Commit == c.record.Commit {
		c.record.Ref = old.Ref // the same request again is no change
	}
	return c, nil
}

// pinnedAlike returns the origin of the package that was installed from the same
// place with the same short ref. It returns the zero Origin if there is none.
func (p *planner) pinnedAlike(origin registry.Origin) registry.Origin {
	requested := registry.Package{Source: registry.FromGit, Origin: origin}
	for _, old := range p.installed {
		sameName := old.Ref == origin.Ref || gitrepo.IsFullNameOf(old.Ref, origin.Ref)
		if sameName && sameSource(*old, requested) {
			return old.Origin
		}
	}
	return registry.Origin{}
}

// chooseRef picks among the refs of one name, of which a branch is the first. It prefers
// the one that is installed, and otherwise the branch, as `git clone --branch` does.
func chooseRef(refs []gitrepo.Ref, installed registry.Origin) gitrepo.Ref {
	for _, ref := range refs {
		if ref.Name == installed.Ref {
			return ref
		}
	}
	if gitrepo.IsShortRef(installed.Ref) {
		for _, ref := range refs {
			if ref.Commit == installed.Commit {
				return ref
			}
		}
	}
	return refs[0]
}

// followPin returns an installed package's origin with the commit that its pin names now.
// It reports whether the pin is a short name that both a branch and a tag have.
func (p *planner) followPin(ctx context.Context, origin registry.Origin) (next registry.Origin, ambiguous bool, err error) {
	var refs []gitrepo.Ref
	if gitrepo.IsShortRef(origin.Ref) {
		refs, err = p.fetcher.findRefs(ctx, origin)
		if err != nil {
			return registry.Origin{}, false, err
		}
	}

	next = origin
	if len(refs) == 0 {
		next.Commit, err = p.fetcher.resolveRef(ctx, origin)
		if err != nil {
			return registry.Origin{}, false, err
		}
		return next, false, nil
	}

	chosen := chooseRef(refs, origin)
	next.Commit = chosen.Commit
	ambiguous = len(refs) > 1
	if !ambiguous {
		next.Ref = chosen.Name
	}
	return next, ambiguous, nil
}

// findRefs returns the branch and the tag that an origin's short ref could name. It asks as often as resolveRef does.
func (f *fetcher) findRefs(ctx context.Context, origin registry.Origin) ([]gitrepo.Ref, error) {
	key := registry.Origin{Repo: origin.Repo, Ref: origin.Ref, Commit: origin.Commit}
	return f.namedRefs.get(key, func() ([]gitrepo.Ref, error) {
		address, err := gitrepo.ParseAddress(origin.Repo)
		if err != nil {
			return nil, withKind(ErrBadRequest, err)
		}
		refs, err := gitrepo.FindRefs(ctx, address, origin.Ref)
		if err != nil {
			return nil, withKind(ErrFetch, err)
		}
		return refs, nil
	})
}

func (p *planner) noteAmbiguousPin(old registry.Package) {
	const message = "%s is pinned to %s, which is both a branch and a tag; " +
		"to choose, install it again with --ref refs/heads/%[2]s or --ref refs/tags/%[2]s"
	p.note(message, old.Name, old.Ref)
}
