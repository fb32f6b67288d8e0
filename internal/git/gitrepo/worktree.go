package gitrepo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/git/gitcmd"
)

// WorkTree compares the folder that a package is published from with the same folder in HEAD.
// Its methods take and return slashed paths within that folder, and look into the submodules that are checked out.
type WorkTree struct {
	Dir       string // the folder, with links followed
	Subfolder string // its slashed path from the top of the repository; "" for the top itself
	Commit    string // HEAD

	reader     workTreeReader
	committed  map[string]entry     // what HEAD has in the folder, without content
	submodules map[string]*WorkTree // those that are checked out
}

// A workTreeReader answers questions about one folder of one repository. It does not look into submodules.
type workTreeReader interface {
	// head returns the id of HEAD, or "" if there is no commit yet.
	head(ctx context.Context) (string, error)
	// list returns what a commit has in the folder, by path.
	list(ctx context.Context, commit plumbing.Hash) (map[string]entry, error)
	readBlob(ctx context.Context, id plumbing.Hash, read func(io.Reader) error) error
	// possiblyEdited returns the paths that have to be compared with what is committed.
	possiblyEdited(ctx context.Context, committed map[string]entry) ([]string, error)
	untracked(ctx context.Context, committed map[string]entry) ([]string, error)
	isIgnored(ctx context.Context, name string) bool
	remoteURLs(ctx context.Context) []string
	close()
}

// OpenWorkTree reads HEAD of the repository that dir lies in. It asks the git program, if that is installed.
func OpenWorkTree(ctx context.Context, dir string) (*WorkTree, error) {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return nil, err
	}
	root, subfolder, err := findRoot(dir)
	if err != nil {
		return nil, err
	}
	reader, err := newWorkTreeReader(ctx, root, subfolder)
	if err != nil {
		return nil, err
	}

	w := &WorkTree{Dir: dir, Subfolder: subfolder, reader: reader, submodules: map[string]*WorkTree{}}
	if err := w.readHead(ctx, root); err != nil {
		w.Close()
		return nil, err
	}
	if err := w.openSubmodules(ctx); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

func newWorkTreeReader(ctx context.Context, root, subfolder string) (workTreeReader, error) {
	if gitcmd.Available() {
		return gitWorkTree{dir: filepath.Join(root, subfolder)}, nil
	}
	return openBuiltinWorkTree(ctx, root, subfolder)
}

// Close closes the repository's files, and removes any temporary ones.
func (w *WorkTree) Close() {
	for _, submodule := range w.submodules {
		submodule.Close()
	}
	w.reader.close()
}

// findRoot returns the nearest folder from dir upwards that has a .git, and the path from there to dir.
func findRoot(dir string) (root, subfolder string, err error) {
	root = dir
	for {
		if _, err := os.Lstat(filepath.Join(root, ".git")); !errors.Is(err, fs.ErrNotExist) {
			return root, subfolder, nil
		}
		parent := filepath.Dir(root)
		if parent == root {
			return "", "", fault.Errorf("%s is not in a git repository", dir).
				WithHint("a registry holds only a commit's id: run `git init`, commit, and push to the Headerfile's repo")
		}
		subfolder = path.Join(filepath.Base(root), subfolder)
		root = parent
	}
}

func (w *WorkTree) readHead(ctx context.Context, root string) error {
	head, err := w.reader.head(ctx)
	if err != nil {
		return unreadableHead(root, err)
	}
	if head == "" {
		return fault.Errorf("the repository in %s has no commit yet", root).
			WithHint("commit the package and push it, then publish again")
	}
	if len(head) == sha256Digits {
		return unsupportedHashError()
	}
	if !plumbing.IsHash(head) {
		return unreadableHead(root, damaged("%.60q is not a commit's id", head))
	}

	w.Commit = head
	w.committed, err = w.reader.list(ctx, plumbing.NewHash(head))
	if err != nil {
		return unreadableHead(root, err)
	}
	return nil
}

func unreadableHead(root string, cause error) error {
	return fmt.Errorf("cannot read HEAD of the repository in %s: %w", root, cause)
}

func (w *WorkTree) openSubmodules(ctx context.Context) error {
	for name, e := range w.committed {
		if !e.is(typeSubmodule) {
			continue
		}
		dir := filepath.Join(w.Dir, name)
		if !isCheckedOut(dir) {
			continue
		}
		submodule, err := OpenWorkTree(ctx, dir)
		if err != nil {
			return fmt.Errorf("the submodule %s: %w", name, err)
		}
		w.submodules[name] = submodule
	}
	return nil
}

// isCheckedOut reports whether a submodule's folder holds a work tree. A link does not count: it might lead in a circle.
func isCheckedOut(dir string) bool {
	if info, err := os.Lstat(dir); err != nil || !info.IsDir() {
		return false
	}
	_, err := os.Lstat(filepath.Join(dir, ".git"))
	return err == nil
}

// holderOf returns the innermost work tree that holds a file, and the file's path in it.
func (w *WorkTree) holderOf(name string) (*WorkTree, string) {
	for folder, submodule := range w.submodules {
		if inner, inside := strings.CutPrefix(name, folder+"/"); inside {
			return submodule.holderOf(inner)
		}
	}
	return w, name
}

// IsCommitted reports whether HEAD has a file of that name.
func (w *WorkTree) IsCommitted(name string) bool {
	holder, inner := w.holderOf(name)
	_, committed := holder.committed[inner]
	return committed
}

// ReadCommitted returns a file's content in HEAD, which may be up to limit bytes long.
func (w *WorkTree) ReadCommitted(ctx context.Context, name string, limit int64) ([]byte, error) {
	holder, inner := w.holderOf(name)
	e, committed := holder.committed[inner]
	if !committed {
		return nil, fmt.Errorf("cannot read %s from HEAD: %w", name, fs.ErrNotExist)
	}

	var content []byte
	err := holder.reader.readBlob(ctx, e.id, func(blob io.Reader) (err error) {
		content, err = textfile.ReadAll(blob, "the committed "+name, limit)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("cannot read %s from HEAD: %w", name, err)
	}
	return content, nil
}

// IsIgnored reports whether git's ignore rules match a file.
func (w *WorkTree) IsIgnored(ctx context.Context, name string) bool {
	holder, inner := w.holderOf(name)
	return holder.reader.isIgnored(ctx, inner)
}

// Untracked lists the files that are neither in HEAD nor ignored, in order.
func (w *WorkTree) Untracked(ctx context.Context) ([]string, error) {
	names, err := w.reader.untracked(ctx, w.committed)
	if err != nil {
		return nil, err
	}
	for folder, submodule := range w.submodules {
		inner, err := submodule.Untracked(ctx)
		if err != nil {
			return nil, err
		}
		names = append(names, prefixWith(folder, inner)...)
	}
	slices.Sort(names)
	return names, nil
}

func prefixWith(folder string, names []string) []string {
	paths := make([]string, len(names))
	for i, name := range names {
		paths[i] = path.Join(folder, name)
	}
	return paths
}

// Remotes returns the addresses of the repository's remotes, in order of their
// names. They serve only to improve a hint, so what cannot be read is left out.
func (w *WorkTree) Remotes(ctx context.Context) []Address {
	var addresses []Address
	for _, url := range w.reader.remoteURLs(ctx) {
		if address, err := ParseAddress(url); err == nil {
			addresses = append(addresses, address)
		}
	}
	return addresses
}
