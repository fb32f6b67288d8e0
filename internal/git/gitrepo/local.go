package gitrepo

import (
	"context"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/gce-pkg/gce/internal/fault"
)

// local is a repository on this machine, read without the git program.
type local struct {
	revision string
	refs     refs
	objects  *localObjects
}

func openLocal(path string, request Request, s *store) (source, error) {
	repo, found := findGitDir(path)
	if !found {
		return nil, noLocalRepository()
	}
	if repo.usesReftable() {
		return nil, fault.Errorf("the repository uses reftable, which only git can read").WithHint(installGitHint)
	}
	ids, err := repo.readRefs()
	if err != nil {
		return nil, err
	}

	l := &local{revision: request.revision(), refs: refs{}, objects: newLocalObjects(s, request.Progress)}
	for name, id := range ids {
		if plumbing.IsHash(id) && isRelevantRef(name, l.revision) {
			l.refs[name] = newTip(plumbing.NewHash(id))
		}
	}
	if err := l.objects.addRepository(repo); err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (l *local) resolve(ctx context.Context) (plumbing.Hash, error) {
	commit, _, err := l.fetch(ctx)
	if err != nil {
		return plumbing.ZeroHash, err
	}
	return commit.id, nil
}

func (l *local) fetch(context.Context) (object, finder, error) {
	id, err := l.lookup()
	if err != nil {
		return object{}, nil, err
	}
	commit, err := l.objects.store.peel(l.objects.find, id)
	if err != nil {
		return object{}, nil, err
	}
	return commit, l.objects.find, nil
}

func (l *local) lookup() (plumbing.Hash, error) {
	found, ok, err := l.refs.lookup(l.revision)
	if err != nil {
		return plumbing.ZeroHash, err
	}
	if ok {
		return found.id, nil
	}
	if plumbing.IsHash(l.revision) {
		return plumbing.NewHash(l.revision), nil
	}
	if err := l.objects.loadWithPrefix(l.revision); err != nil {
		return plumbing.ZeroHash, err
	}
	return l.refs.expand(l.revision, l.objects.store.commitsWithPrefix(l.revision))
}

func (l *local) close() { l.objects.close() }
