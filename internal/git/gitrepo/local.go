package gitrepo

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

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
	own, ok := findGitDir(path)
	if !ok {
		return nil, fault.Errorf("repository not found (there is no git repository at this path)").Kind(ErrNotFound).
			WithHint("give the repository's top folder")
	}
	// A linked work tree has its own HEAD, and shares everything else.
	common := configPath(own, readLine(filepath.Join(own, "commondir")))
	if _, err := os.Stat(filepath.Join(common, "reftable")); err == nil {
		return nil, unsupportedFormat("reftable")
	}
	l := &local{revision: request.revision(), refs: refs{}, objects: newLocalObjects(s, request.Progress)}
	if err := l.readRefs(own, common); err != nil {
		return nil, err
	}
	if err := l.objects.addFolder(filepath.Join(common, "objects"), 0); err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func findGitDir(path string) (string, bool) {
	dotGit := filepath.Join(path, ".git")
	if linked, ok := strings.CutPrefix(readLine(dotGit), "gitdir: "); ok {
		dotGit = configPath(path, linked)
	}
	for _, dir := range []string{dotGit, path, path + ".git"} {
		if readLine(filepath.Join(dir, "HEAD")) != "" {
			return dir, true
		}
	}
	return "", false
}

func (l *local) readRefs(own, common string) error {
	// Loose refs are read first: git packs a ref before it removes its file.
	values := map[string]string{"HEAD": readLine(filepath.Join(own, "HEAD"))}
	err := fs.WalkDir(os.DirFS(common), "refs", func(name string, item fs.DirEntry, err error) error {
		if err == nil && !item.IsDir() && !strings.HasSuffix(name, ".lock") {
			values[name] = readLine(filepath.Join(common, name))
		}
		return ignoreMissing(err)
	})
	packed, packedErr := os.ReadFile(filepath.Join(common, "packed-refs"))
	for line := range strings.Lines(string(packed)) {
		if id, name, ok := strings.Cut(strings.TrimSpace(line), " "); ok && values[name] == "" {
			values[name] = id
		}
	}
	for name, value := range values {
		if target, ok := strings.CutPrefix(value, "ref: "); ok {
			value = values[target]
		}
		if len(value) == 64 {
			return unsupportedFormat("SHA-256 ids")
		}
		if id := plumbing.NewHash(value); plumbing.IsHash(value) && wanted(name, l.revision) {
			l.refs[name] = tip{id, id}
		}
	}
	return errors.Join(err, ignoreMissing(packedErr))
}

func (l *local) resolve(ctx context.Context) (plumbing.Hash, error) {
	commit, _, err := l.fetch(ctx)
	return commit.id, err
}

func (l *local) fetch(context.Context) (object, finder, error) {
	id, err := l.lookup()
	if err != nil {
		return object{}, nil, err
	}
	commit, err := l.objects.store.peel(l.objects.find, id)
	return commit, l.objects.find, err
}

func (l *local) lookup() (plumbing.Hash, error) {
	found, ok, err := l.refs.lookup(l.revision)
	if ok || err != nil {
		return found.id, err
	}
	if plumbing.IsHash(l.revision) {
		return plumbing.NewHash(l.revision), nil
	}
	if err := l.objects.loadLike(l.revision); err != nil {
		return plumbing.ZeroHash, err
	}
	return l.refs.expand(l.revision, l.objects.store.commitsLike(l.revision))
}

func (l *local) close() { l.objects.close() }

// readLine returns the text of one of git's one-line files, or "".
func readLine(path string) string {
	data, _ := os.ReadFile(path)
	return strings.TrimSpace(string(data))
}

func ignoreMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
