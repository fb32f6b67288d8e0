package gitrepo

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/config"
	"github.com/go-git/go-git/v5/plumbing/format/index"

	"github.com/gce-pkg/gce/internal/fault"
)

// builtinWorkTree is the workTreeReader of a machine without git. It reads the repository's files itself.
type builtinWorkTree struct {
	root      string
	subfolder string
	gitDir    gitDir
	spool     *os.File // holds the objects that have been read
	objects   *localObjects
	ignore    *ignoreRules
}

func openBuiltinWorkTree(ctx context.Context, root, subfolder string) (workTreeReader, error) {
	repo := newGitDir(resolveDotGit(root))
	if repo.usesReftable() {
		return nil, suggestGitForWorkTree(fmt.Errorf("%s keeps its branches as a reftable, which gce cannot read", root))
	}
	spool, err := os.CreateTemp("", "gce-objects-")
	if err != nil {
		return nil, err
	}
	// An unlinked file is not left behind by a crash. Windows refuses this, and there close removes it.
	_ = os.Remove(spool.Name())

	return &builtinWorkTree{
		root:      root,
		subfolder: subfolder,
		gitDir:    repo,
		spool:     spool,
		objects:   newLocalObjects(newStore(ctx, spool, math.MaxInt64), func(int64) {}),
		ignore:    newIgnoreRules(root, repo),
	}, nil
}

func suggestGitForWorkTree(cause error) error {
	return fault.Errorf("%w", cause).WithHint(installGitHint)
}

func (w *builtinWorkTree) close() {
	w.objects.close()
	w.spool.Close()
	_ = os.Remove(w.spool.Name()) // gone already, except on Windows
}

func (w *builtinWorkTree) head(context.Context) (string, error) {
	ids, err := w.gitDir.readRefs()
	if err != nil {
		return "", err
	}
	return ids["HEAD"], nil
}

func (w *builtinWorkTree) list(ctx context.Context, commit plumbing.Hash) (map[string]entry, error) {
	tree, err := w.findTree(commit)
	if err != nil {
		return nil, suggestGitForWorkTree(err)
	}
	committed := map[string]entry{}
	if err := w.listTree(ctx, "", tree, committed); err != nil {
		return nil, suggestGitForWorkTree(err)
	}
	return committed, nil
}

func (w *builtinWorkTree) findTree(id plumbing.Hash) (plumbing.Hash, error) {
	if err := w.objects.addRepository(w.gitDir); err != nil {
		return plumbing.ZeroHash, err
	}
	commit, err := findKind(w.objects.find, id, plumbing.CommitObject)
	if err != nil {
		return plumbing.ZeroHash, err
	}
	return w.objects.store.target(commit)
}

// listTree records the entries that lie in the subfolder. It reads no file's
// content, and only those trees outside the subfolder that lead to it.
func (w *builtinWorkTree) listTree(ctx context.Context, parent string, id plumbing.Hash, into map[string]entry) error {
	prefix := ""
	if w.subfolder != "" {
		prefix = w.subfolder + "/"
	}
	relativeParent, inside := strings.CutPrefix(parent, prefix)

	return w.objects.store.eachEntry(ctx, w.objects.find, id, func(e entry) error {
		if inside {
			e.parent = relativeParent
			into[e.path()] = e
		}
		folder := parent + e.name + "/"
		leadsInside := strings.HasPrefix(prefix, folder)
		if e.is(typeFolder) && (inside || leadsInside) {
			return w.listTree(ctx, folder, e.id, into)
		}
		return nil
	})
}

func (w *builtinWorkTree) readBlob(_ context.Context, id plumbing.Hash, read func(io.Reader) error) error {
	blob, err := findKind(w.objects.find, id, plumbing.BlobObject)
	if err != nil {
		return suggestGitForWorkTree(err)
	}
	return read(w.objects.store.open(blob))
}

// possiblyEdited returns all that is checked out.
func (w *builtinWorkTree) possiblyEdited(_ context.Context, committed map[string]entry) ([]string, error) {
	skipped := w.skippedByCheckout()
	var names []string
	for name := range committed {
		if !skipped[path.Join(w.subfolder, name)] {
			names = append(names, name)
		}
	}
	return names, nil
}

// skippedByCheckout returns the files that a sparse checkout leaves out, by their path from the root.
// go-git cannot read every index, and then all files are compared.
func (w *builtinWorkTree) skippedByCheckout() map[string]bool {
	file, err := os.Open(filepath.Join(w.gitDir.own, "index"))
	if err != nil {
		return nil
	}
	defer file.Close()
	var staged index.Index
	if err := index.NewDecoder(bufio.NewReader(file)).Decode(&staged); err != nil {
		return nil
	}

	skipped := map[string]bool{}
	for _, e := range staged.Entries {
		if e.SkipWorktree {
			skipped[e.Name] = true
		}
	}
	return skipped
}

func (w *builtinWorkTree) remoteURLs(context.Context) []string {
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

	var urls []string
	for _, remote := range remotes {
		for _, url := range slices.Concat(remote.OptionAll("url"), remote.OptionAll("pushurl")) {
			rewritten, _ := rules.apply(url)
			urls = append(urls, rewritten)
		}
	}
	return urls
}
