package gitrepo

import (
	"context"

	"github.com/go-git/go-git/v5/plumbing"
)

const (
	// recentDepth is how far back a commit is sought before taking everything.
	recentDepth    = 32
	unlimitedDepth = 0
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
	if err != nil {
		return plumbing.ZeroHash, err
	}
	if ok {
		return found.commit, nil
	}
	return r.search(ctx, true)
}

func (r *remote) fetch(ctx context.Context) (object, finder, error) {
	id, err := r.download(ctx)
	if err != nil {
		return object{}, nil, err
	}
	commit, err := r.store.peel(r.store.find, id)
	if err != nil {
		return object{}, nil, err
	}
	return commit, r.store.find, nil
}

func (r *remote) download(ctx context.Context) (plumbing.Hash, error) {
	found, ok, err := r.lookup(ctx)
	if err != nil {
		return plumbing.ZeroHash, err
	}
	if ok && r.request.isCached != nil && r.request.isCached(found.commit) {
		return plumbing.ZeroHash, errCached
	}
	if !ok {
		revision := r.request.revision()
		canAskByID := plumbing.IsHash(revision) && r.session.offers("allow-reachable-sha1-in-want")
		if !canAskByID {
			return r.search(ctx, false)
		}
		found = newTip(plumbing.NewHash(revision))
	}
	if err := r.session.download([]plumbing.Hash{found.id}, 1, newUnpacker(r.store, false)); err != nil {
		return plumbing.ZeroHash, err
	}
	return found.commit, nil
}

// search looks through history for a commit that the server will not hand out
// by its id, or of whose id only the start is known.
func (r *remote) search(ctx context.Context, commitsOnly bool) (plumbing.Hash, error) {
	revision := r.request.revision()
	err := r.downloadHistory(ctx, commitsOnly)
	switch {
	case err != nil:
		return plumbing.ZeroHash, explainSearch(revision, err)
	case plumbing.IsHash(revision):
		return plumbing.NewHash(revision), nil
	}
	return r.session.refs.expand(revision, r.store.commitsWithPrefix(revision))
}

// downloadHistory gets the recent commits, and then all of them if the revision is not among those.
func (r *remote) downloadHistory(ctx context.Context, commitsOnly bool) error {
	if err := r.session.download(r.session.refs.ids(), recentDepth, newUnpacker(r.store, commitsOnly)); err != nil {
		return err
	}
	found := len(r.store.commitsWithPrefix(r.request.revision())) > 0
	if found || !r.session.truncated {
		return nil
	}

	r.store.reset()
	if _, _, err := r.lookup(ctx); err != nil { // a second pack needs a second session
		return err
	}
	return r.session.download(r.session.refs.ids(), unlimitedDepth, newUnpacker(r.store, commitsOnly))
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
