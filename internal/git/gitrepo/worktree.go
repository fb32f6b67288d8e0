package gitrepo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/config"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/textfile"
)

// WorkTree compares the folder that a package is published from with the same
// folder in HEAD. Its methods take and return slashed paths within that folder.
type WorkTree struct {
	Dir       string // the folder, with links followed
	Subfolder string // its slashed path from the top of the repository; "" for the top itself
	Commit    string // HEAD

	root    string
	gitDir  gitDir
	spool   *os.File // holds the objects that have been read
	objects *localObjects
	ignore  *ignoreRules

	committed []entry // what HEAD has in the folder, without content
	byPath    map[string]entry
}

// OpenWorkTree reads HEAD of the repository that dir lies in.
func OpenWorkTree(ctx context.Context, dir string) (*WorkTree, error) {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return nil, err
	}
	root, subfolder, err := findRoot(dir)
	if err != nil {
		return nil, err
	}
	repo := newGitDir(resolveDotGit(root))
	head, err := readHead(repo, root)
	if err != nil {
		return nil, err
	}

	spool, err := os.CreateTemp("", "gce-objects-")
	if err != nil {
		return nil, err
	}
	// An unlinked file is not left behind by a crash. Windows refuses this, and there Close removes it.
	_ = os.Remove(spool.Name())

	w := &WorkTree{
		Dir:       dir,
		Subfolder: subfolder,
		Commit:    head.String(),
		root:      root,
		gitDir:    repo,
		spool:     spool,
		objects:   newLocalObjects(newStore(ctx, spool, math.MaxInt64), func(int64) {}),
		ignore:    newIgnoreRules(root, repo),
		byPath:    map[string]entry{},
	}
	if err := w.listCommit(ctx, head); err != nil {
		w.Close()
		return nil, unreadableHead(root, err)
	}
	return w, nil
}

// Close closes the repository's files, and removes the temporary one.
func (w *WorkTree) Close() {
	w.objects.close()
	w.spool.Close()
	_ = os.Remove(w.spool.Name()) // gone already, except on Windows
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

func readHead(repo gitDir, root string) (plumbing.Hash, error) {
	if repo.usesReftable() {
		return plumbing.ZeroHash, fault.Errorf("%s keeps its branches as a reftable, which gce cannot read", root).
			WithHint("publish from a clone made with `git clone --ref-format=files`")
	}
	ids, err := repo.readRefs()
	if err != nil {
		return plumbing.ZeroHash, unreadableHead(root, err)
	}
	head := ids["HEAD"]
	if head == "" {
		return plumbing.ZeroHash, fault.Errorf("the repository in %s has no commit yet", root).
			WithHint("commit the package and push it, then publish again")
	}
	if !plumbing.IsHash(head) {
		return plumbing.ZeroHash, unreadableHead(root, damaged("%.60q is not a commit's id", head))
	}
	return plumbing.NewHash(head), nil
}

func unreadableHead(root string, cause error) error {
	return fault.Errorf("cannot read HEAD of the repository in %s: %w", root, cause).
		WithHint("gce reads SHA-1 repositories; check this one with `git fsck`")
}

func (w *WorkTree) listCommit(ctx context.Context, id plumbing.Hash) error {
	if err := w.objects.addRepository(w.gitDir); err != nil {
		return err
	}
	commit, err := findKind(w.objects.find, id, plumbing.CommitObject)
	if err != nil {
		return err
	}
	tree, err := w.objects.store.target(commit)
	if err != nil {
		return err
	}
	return w.listTree(ctx, "", tree)
}

// listTree records the entries that lie in the subfolder. It reads no file's
// content, and only those trees outside the subfolder that lead to it.
func (w *WorkTree) listTree(ctx context.Context, parent string, id plumbing.Hash) error {
	prefix := ""
	if w.Subfolder != "" {
		prefix = w.Subfolder + "/"
	}
	relativeParent, inside := strings.CutPrefix(parent, prefix)

	return w.objects.store.eachEntry(ctx, w.objects.find, id, func(e entry) error {
		if inside {
			e.parent = relativeParent
			w.committed = append(w.committed, e)
			w.byPath[e.path()] = e
		}
		folder := parent + e.name + "/"
		leadsInside := strings.HasPrefix(prefix, folder)
		if e.is(typeFolder) && (inside || leadsInside) {
			return w.listTree(ctx, folder, e.id)
		}
		return nil
	})
}

// IsCommitted reports whether HEAD has a file, folder or submodule of that name.
func (w *WorkTree) IsCommitted(name string) bool {
	_, committed := w.byPath[name]
	return committed
}

// ReadCommitted returns a file's content in HEAD, which may be up to limit bytes long.
func (w *WorkTree) ReadCommitted(name string, limit int64) ([]byte, error) {
	e, committed := w.byPath[name]
	if !committed {
		return nil, fmt.Errorf("cannot read %s from HEAD: %w", name, fs.ErrNotExist)
	}
	blob, err := findKind(w.objects.find, e.id, plumbing.BlobObject)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s from HEAD: %w", name, err)
	}
	return textfile.ReadAll(w.objects.store.open(blob), "the committed "+name, limit)
}

// SubmoduleOf returns the submodule that holds a file, or "".
func (w *WorkTree) SubmoduleOf(name string) string {
	for folder := path.Dir(name); folder != "."; folder = path.Dir(folder) {
		if w.byPath[folder].is(typeSubmodule) {
			return folder
		}
	}
	return ""
}

// Remotes returns the addresses of the repository's remotes, in order of their
// names. They serve only to improve a hint, so what cannot be read is left out.
func (w *WorkTree) Remotes() []Address {
	file := filepath.Join(w.gitDir.common, "config")
	settings, err := readConfigSections(file, "[remote ")
	if err != nil {
		return nil
	}
	rules := rewriteRules{}
	if err := rules.read(file, 0); err != nil {
		return nil
	}
	remotes := settings.Section("remote").Subsections
	slices.SortFunc(remotes, func(a, b *config.Subsection) int { return strings.Compare(a.Name, b.Name) })

	var addresses []Address
	for _, remote := range remotes {
		for _, url := range slices.Concat(remote.OptionAll("url"), remote.OptionAll("pushurl")) {
			rewritten, _ := rules.apply(url)
			if address, err := ParseAddress(rewritten); err == nil {
				addresses = append(addresses, address)
			}
		}
	}
	return addresses
}
