package gitrepo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
)

// program is a repository, local or remote, that the git program fetches from. It decides
// what to ask for; a scratch repository does the asking, and holds what comes.
type program struct {
	request Request
	store   *store
	scratch *scratchRepo
	objects *localObjects // nil until something is fetched
	refs    refs          // nil until they are listed
}

func openProgram(ctx context.Context, request Request, s *store) (source, error) {
	scratch, err := newScratchRepo(ctx, request)
	if err != nil {
		return nil, err
	}
	return &program{request: request, store: s, scratch: scratch}, nil
}

func (p *program) resolve(ctx context.Context) (plumbing.Hash, error) {
	found, ok, err := p.lookup(ctx)
	if err != nil {
		return plumbing.ZeroHash, err
	}
	if ok {
		return found.commit, nil
	}
	if p.scratch.route.local != nil {
		return p.expandLocally()
	}
	return p.search(ctx, "--filter=blob:none")
}

func (p *program) fetch(ctx context.Context) (object, finder, error) {
	id, find, err := p.fetchEitherWay(ctx)
	if err != nil {
		return object{}, nil, err
	}
	commit, err := p.store.peel(find, id)
	if err != nil {
		return object{}, nil, err
	}
	return commit, find, nil
}

func (p *program) fetchEitherWay(ctx context.Context) (plumbing.Hash, finder, error) {
	id, err := p.fetchThroughHelper(ctx)
	if !errors.Is(err, errNeedsFetch) {
		return id, p.store.find, err
	}
	id, err = p.download(ctx)
	if err != nil {
		return plumbing.ZeroHash, nil, err
	}
	return id, p.objects.find, nil
}

// download fetches the requested revision, and returns the id of its commit or of a tag that marks that.
func (p *program) download(ctx context.Context) (plumbing.Hash, error) {
	if revision := p.request.revision(); plumbing.IsHash(revision) {
		return p.downloadCommit(ctx, plumbing.NewHash(revision))
	}
	found, ok, err := p.lookup(ctx)
	if err != nil {
		return plumbing.ZeroHash, err
	}
	if !ok {
		return p.downloadAbbreviated(ctx)
	}
	if p.request.isCached != nil && p.request.isCached(found.commit) {
		return plumbing.ZeroHash, errCached
	}
	return found.id, p.fetchByID(ctx, found.id)
}

// downloadCommit asks for a commit by its id, and lists the refs only if the server will not hand it out.
func (p *program) downloadCommit(ctx context.Context, id plumbing.Hash) (plumbing.Hash, error) {
	fetchErr := p.fetchByID(ctx, id)
	if fetchErr == nil {
		return id, nil
	}
	if !errors.Is(fetchErr, ErrNoRevision) {
		return plumbing.ZeroHash, fetchErr
	}

	found, ok, err := p.lookup(ctx)
	switch {
	case err != nil:
		return plumbing.ZeroHash, err
	case ok:
		return id, p.fetchByID(ctx, found.id)
	case errors.Is(fetchErr, errIDRefused):
		return p.search(ctx)
	}
	return plumbing.ZeroHash, noCommit(id.String())
}

func (p *program) downloadAbbreviated(ctx context.Context) (plumbing.Hash, error) {
	if p.scratch.route.local == nil {
		return p.search(ctx)
	}
	id, err := p.expandLocally()
	if err != nil {
		return plumbing.ZeroHash, err
	}
	return id, p.fetchByID(ctx, id)
}

// expandLocally finds an abbreviated commit in a repository of this machine, with no need to copy its history.
func (p *program) expandLocally() (plumbing.Hash, error) {
	objects := newLocalObjects(p.store, func(int64) {})
	defer objects.close()
	if err := objects.addRepository(*p.scratch.route.local); err != nil {
		return plumbing.ZeroHash, err
	}
	if err := objects.loadWithPrefix(p.request.revision()); err != nil {
		return plumbing.ZeroHash, err
	}
	return p.refs.expand(p.request.revision(), p.store.commitsWithPrefix(p.request.revision()))
}

// search looks through history for a commit that the server will not hand out
// by its id, or of whose id only the start is known.
func (p *program) search(ctx context.Context, options ...string) (plumbing.Hash, error) {
	revision := p.request.revision()
	matches, err := p.searchHistory(ctx, options)
	switch {
	case err != nil:
		return plumbing.ZeroHash, explainSearch(revision, err)
	case plumbing.IsHash(revision):
		return plumbing.NewHash(revision), nil
	}
	return p.refs.expand(revision, matches)
}

// searchHistory gets the recent commits, and then all of them if the revision is not among those.
func (p *program) searchHistory(ctx context.Context, options []string) ([]plumbing.Hash, error) {
	refspecs := []string{"+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*"}
	for _, depth := range []string{fmt.Sprint("--depth=", recentDepth), "--unshallow"} {
		if err := p.fetchObjects(ctx, depth, options, refspecs); err != nil {
			return nil, err
		}
		if err := p.objects.loadWithPrefix(p.request.revision()); err != nil {
			return nil, err
		}
		matches := p.store.commitsWithPrefix(p.request.revision())
		if len(matches) > 0 || !p.scratch.isShallow() {
			return matches, nil
		}
	}
	return nil, nil
}

func (p *program) fetchByID(ctx context.Context, id plumbing.Hash) error {
	return p.fetchObjects(ctx, depthOfOne, nil, []string{id.String()})
}

// fetchObjects runs git fetch, and opens what the scratch repository then holds.
func (p *program) fetchObjects(ctx context.Context, depth string, options, refspecs []string) error {
	p.closeObjects()
	if err := p.scratch.fetch(ctx, depth, options, refspecs); err != nil {
		return err
	}
	p.objects = newLocalObjects(p.store, func(int64) {})
	return p.objects.addRepository(newGitDir(p.scratch.dir))
}

// lookup lists the refs, and looks for the revision among them.
func (p *program) lookup(ctx context.Context) (tip, bool, error) {
	revision := p.request.revision()
	list, err := p.scratch.listRefs(ctx, revision)
	if err != nil {
		return tip{}, false, err
	}
	p.refs, err = parseRefList(list, revision)
	if err != nil {
		return tip{}, false, err
	}
	return p.refs.lookup(revision)
}

// parseRefList reads the output of git ls-remote.
func parseRefList(list []byte, revision string) (refs, error) {
	all := refs{}
	for line := range bytes.Lines(list) {
		id, name, _ := strings.Cut(strings.TrimRight(string(line), "\r\n"), "\t")
		if len(id) == sha256Digits {
			return nil, unsupportedHashError()
		}
		if err := all.add(name, id, revision); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (p *program) closeObjects() {
	if p.objects != nil {
		p.objects.close()
		p.objects = nil
	}
}

func (p *program) close() {
	p.closeObjects()
	p.scratch.remove()
}
