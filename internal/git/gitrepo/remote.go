package gitrepo

import (
	"context"
	"errors"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/gce-pkg/gce/internal/fault"
)

const (
	// recentDepth is how far back a commit is sought before taking everything.
	recentDepth = 32
	wholeDepth  = 0
)

// remote is a repository on a server. It decides what to ask for; a session
// does the asking.
type remote struct {
	request  Request
	store    *store
	session  *session
	received int64 // over all sessions
}

func (r *remote) resolve(ctx context.Context) (plumbing.Hash, error) {
	found, ok, err := r.lookup(ctx)
	if ok || err != nil {
		return found.commit, err
	}
	return r.search(ctx, true)
}

func (r *remote) fetch(ctx context.Context) (object, finder, error) {
	id, err := r.download(ctx)
	if err != nil {
		return object{}, nil, err
	}
	commit, err := r.store.peel(r.store.find, id)
	return commit, r.store.find, err
}

func (r *remote) download(ctx context.Context) (plumbing.Hash, error) {
	found, ok, err := r.lookup(ctx)
	if err != nil {
		return plumbing.ZeroHash, err
	}
	if ok && r.request.known != nil && r.request.known(found.commit) {
		return plumbing.ZeroHash, errKnown
	}
	if !ok {
		revision := r.request.revision()
		if !plumbing.IsHash(revision) || !r.session.offers("allow-reachable-sha1-in-want") {
			return r.search(ctx, false)
		}
		found.id = plumbing.NewHash(revision)
		found.commit = found.id
	}
	return found.commit, r.session.download([]plumbing.Hash{found.id}, 1, newUnpacker(r.store, false))
}

// search looks through history for a commit that the server will not hand out
// by its id, or of whose id only the start is known.
func (r *remote) search(ctx context.Context, commitsOnly bool) (plumbing.Hash, error) {
	revision := r.request.revision()
	err := r.session.download(r.session.refs.ids(), recentDepth, newUnpacker(r.store, commitsOnly))
	if err == nil && r.session.truncated && len(r.store.commitsLike(revision)) == 0 {
		r.store.forget()
		if _, _, err = r.lookup(ctx); err == nil {
			err = r.session.download(r.session.refs.ids(), wholeDepth, newUnpacker(r.store, commitsOnly))
		}
	}
	switch {
	case errors.Is(err, ErrTooLarge):
		return plumbing.ZeroHash, fault.Errorf("with the history needed to find commit %s, %w", revision, err).
			WithHint("a commit that has a tag is fetched without history")
	case err != nil:
		return plumbing.ZeroHash, err
	case plumbing.IsHash(revision):
		return plumbing.NewHash(revision), nil
	}
	return r.session.refs.expand(revision, r.store.commitsLike(revision))
}

// lookup starts a session, and looks for the revision among its refs.
func (r *remote) lookup(ctx context.Context) (tip, bool, error) {
	r.close()
	r.session = newSession(ctx, r.request, &r.received)
	if err := r.session.open(); err != nil {
		return tip{}, false, err
	}
	return r.session.refs.lookup(r.request.revision())
}

func (r *remote) close() {
	if r.session != nil {
		r.session.close()
	}
}
