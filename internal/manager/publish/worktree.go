package publish

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-git/go-billy/v5/osfs"
	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/cache"
	"github.com/go-git/go-git/v5/plumbing/filemode"
	"github.com/go-git/go-git/v5/plumbing/format/gitignore"
	"github.com/go-git/go-git/v5/plumbing/object"
	"github.com/go-git/go-git/v5/plumbing/storer"
	"github.com/go-git/go-git/v5/storage/filesystem"
	"github.com/go-git/go-git/v5/storage/filesystem/dotgit"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/text/units"
)

// workTree is a package's folder in the author's repository, beside the same folder in HEAD.
// Its methods take slashed paths within the package.
type workTree struct {
	dir       string // the package's, with links followed
	root      string // the repository's
	subfolder string // from root to dir, with slashes; "" if they are one
	commonDir string // the .git folder that linked work trees share

	storage *filesystem.Storage
	commit  plumbing.Hash
	tree    *object.Tree // the package's folder in commit; empty if it has none

	ignoreRules map[string][]gitignore.Pattern // by folder, from root
}

// openWorkTree opens the storage itself, because git.PlainOpen refuses the
// settings of sparse and some linked work trees, none of which matter here.
func openWorkTree(dir string) (*workTree, error) {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return nil, err
	}
	w := &workTree{dir: dir, root: dir, ignoreRules: map[string][]gitignore.Pattern{}}
	for !exists(filepath.Join(w.root, ".git")) {
		if filepath.Dir(w.root) == w.root {
			return nil, fault.Errorf("%s is not in a git repository", dir).
				WithHint("a registry holds only a commit's id: run `git init`, commit, and push to the Headerfile's repo")
		}
		w.root, w.subfolder = filepath.Dir(w.root), path.Join(filepath.Base(w.root), w.subfolder)
	}
	gitDir := filepath.Join(w.root, ".git")
	gitDir = follow(gitDir, "gitdir:", gitDir)
	w.commonDir = follow(filepath.Join(gitDir, "commondir"), "", gitDir)
	if exists(filepath.Join(w.commonDir, "reftable")) {
		return nil, fault.Errorf("%s keeps its branches as a reftable, which gce cannot read", w.root).
			WithHint("publish from a clone made with `git clone --ref-format=files`")
	}
	w.storage = filesystem.NewStorageWithOptions(
		dotgit.NewRepositoryFilesystem(osfs.New(gitDir), osfs.New(w.commonDir)), cache.NewObjectLRUDefault(),
		filesystem.Options{AlternatesFS: osfs.New(filepath.VolumeName(dir) + string(filepath.Separator))})
	if err := w.readHead(); err != nil {
		w.close()
		return nil, err
	}
	return w, nil
}

func (w *workTree) close() { _ = w.storage.Close() } // it was only read

func (w *workTree) readHead() error {
	head, err := storer.ResolveReference(w.storage, plumbing.HEAD)
	if errors.Is(err, plumbing.ErrReferenceNotFound) {
		return fault.Errorf("the repository in %s has no commit yet", w.root).WithHint("commit the package and push it, then publish again")
	}
	var commit *object.Commit
	if err == nil {
		w.commit = head.Hash()
		commit, err = object.GetCommit(w.storage, w.commit)
	}
	if err == nil {
		w.tree, err = commit.Tree()
	}
	if err == nil && w.subfolder != "" {
		if w.tree, err = w.tree.Tree(w.subfolder); errors.Is(err, object.ErrDirectoryNotFound) {
			w.tree, err = &object.Tree{}, nil
		}
	}
	if err != nil {
		return fault.Errorf("cannot read HEAD of the repository in %s: %w", w.root, err).
			WithHint("gce reads SHA-1 repositories; check this one with `git fsck`")
	}
	return nil
}

// remotes serve only to improve a hint, so what cannot be read is left out.
func (w *workTree) remotes() (addresses []gitrepo.Address) {
	config, err := w.storage.Config()
	if err != nil {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(config.Remotes)) {
		for _, url := range config.Remotes[name].URLs {
			if address, err := gitrepo.ParseAddress(url); err == nil {
				addresses = append(addresses, address)
			}
		}
	}
	return addresses
}

func (w *workTree) committedBytes(name string, limit int64) ([]byte, error) {
	file, err := w.tree.File(name)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s from HEAD: %w", name, err)
	}
	r, err := file.Reader()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return textfile.ReadAll(r, "the committed "+name, limit)
}

// submoduleOf returns the submodule that holds a file, or "".
func (w *workTree) submoduleOf(name string) string {
	for folder := path.Dir(name); folder != "."; folder = path.Dir(folder) {
		if entry, err := w.tree.FindEntry(folder); err == nil && entry.Mode == filemode.Submodule {
			return folder
		}
	}
	return ""
}

// follow returns the folder that one of git's pointer files names, or otherwise.
func follow(file, prefix, otherwise string) string {
	data, err := textfile.ReadBytes(file, 4*units.KiB)
	if err != nil {
		return otherwise
	}
	target := strings.TrimSpace(strings.TrimPrefix(string(data), prefix))
	if filepath.IsAbs(target) {
		return target
	}
	return filepath.Join(filepath.Dir(file), target)
}

func exists(file string) bool {
	_, err := os.Lstat(file)
	return !errors.Is(err, fs.ErrNotExist)
}
