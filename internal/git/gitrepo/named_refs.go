package gitrepo

import (
	"context"
	"errors"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/gce-pkg/gce/internal/text/units"
)

// Ref is a branch or a tag.
type Ref struct {
	Name   string // in full, such as refs/tags/v1.0.0
	Commit string
}

// IsShortRef reports whether ref could name either a branch or a tag.
func IsShortRef(ref string) bool {
	return ref != "" && ref != "HEAD" && !strings.HasPrefix(ref, "refs/") && !plumbing.IsHash(ref)
}

// IsFullNameOf reports whether full is the branch or the tag that is called short.
func IsFullNameOf(full, short string) bool {
	return full == branchPrefix+short || full == tagPrefix+short
}

// FindRefs returns the branch and then the tag that are called short, as far as they exist.
func FindRefs(ctx context.Context, address Address, short string) ([]Ref, error) {
	request := Request{Address: address, Ref: short}.withDefaults()
	from, err := openSource(ctx, request, newStore(ctx, &memorySpool{}, 32*units.MiB))
	if err != nil {
		return nil, explain(ctx, address, err)
	}
	defer from.close()

	found, err := from.findRefs(ctx, []string{branchPrefix + short, tagPrefix + short})
	if errors.Is(err, ErrNoRevision) {
		return nil, nil
	}
	if err != nil {
		return nil, explain(ctx, address, err)
	}
	return found, nil
}

func (p *program) findRefs(ctx context.Context, names []string) ([]Ref, error) {
	if _, _, err := p.lookup(ctx); err != nil {
		return nil, err
	}
	return p.refs.named(names), nil
}

func (r *remote) findRefs(ctx context.Context, names []string) ([]Ref, error) {
	if _, _, err := r.lookup(ctx); err != nil {
		return nil, err
	}
	return r.session.refs.named(names), nil
}

// findRefs has to follow an annotated tag itself, where a server's list gives the commit.
func (l *local) findRefs(_ context.Context, names []string) ([]Ref, error) {
	found := l.refs.named(names)
	for i, ref := range found {
		commit, err := l.objects.store.peel(l.objects.find, l.refs[ref.Name].id)
		if err != nil {
			return nil, err
		}
		found[i].Commit = commit.id.String()
	}
	return found, nil
}

// named returns those of the full names that exist, in the same order.
func (r refs) named(names []string) []Ref {
	var found []Ref
	for _, name := range names {
		if t, ok := r[name]; ok {
			found = append(found, Ref{Name: name, Commit: t.commit.String()})
		}
	}
	return found
}
