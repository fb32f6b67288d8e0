package gitrepo

import (
	"context"
	"io/fs"
	"path"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/treerules"
	"github.com/gce-pkg/gce/internal/git/gitattr"
	"github.com/gce-pkg/gce/internal/git/lfs"
)

// An item is a file, link or folder that is to be written.
type item struct {
	parent string // from the extracted folder; "" or ending in a slash
	name   string
	source *node // for a link that is copied, its target

	size       int64 // as written
	linkTarget string
	attributes gitattr.Attributes
	pointer    *lfs.Pointer // nil unless the content is in Git LFS
}

func (i item) path() string { return i.parent + i.name }

// A selection works out all that one Extract writes, and checks it. It fetches a
// submodule when it first has to look inside, so the others are never asked for.
type selection struct {
	checkout *Checkout
	items    []item // each folder before its contents

	written        tally
	fetched        tally          // what all the commits hold, whether it is selected or not
	open           map[*node]bool // the folders that are being added; meeting one again is a cycle
	attributeBytes int64
}

func newSelection(c *Checkout) *selection {
	return &selection{
		checkout: c,
		written:  tally{limits: c.request.Limits},
		fetched:  c.size,
		open:     map[*node]bool{},
	}
}

// addPackage selects the contents of a folder of the commit.
func (s *selection) addPackage(ctx context.Context, subfolder string) error {
	top, err := s.findFolder(ctx, subfolder)
	if err != nil {
		return err
	}
	return s.addContents(ctx, top, top, "")
}

func (s *selection) findFolder(ctx context.Context, subfolder string) (*node, error) {
	outermost := &repository{checkout: s.checkout, rules: gitattr.New()}
	outermost.top = &node{entry: entry{mode: typeFolder}, owner: outermost}
	outermost.attach()

	subfolder = path.Clean(filepath.ToSlash(subfolder))
	if subfolder == "." {
		return outermost.top, nil
	}
	if !fs.ValidPath(subfolder) {
		return nil, fault.Errorf("the folder %q is outside the repository", subfolder).Kind(ErrUnsafe).
			WithHint("give a path from the repository's top, such as tools/wordcount")
	}

	folder := outermost.top
	for name := range strings.SplitSeq(subfolder, "/") {
		folder = folder.byName[name]
		if folder == nil || !folder.isFolder() {
			break
		}
		if err := s.enter(ctx, folder); err != nil {
			return nil, err
		}
	}
	if folder != nil && len(folder.children) > 0 {
		return folder, nil
	}
	for _, submodule := range s.checkout.leftOut {
		if isWithin(subfolder, submodule) {
			return nil, fault.Errorf("the folder %q is in the submodule %q, which is left out", subfolder, submodule).
				Kind(ErrNoFolder).WithHint("install it from the submodule's own address")
		}
	}
	return nil, fault.Errorf("commit %.12s has no folder %q", s.checkout.Commit, subfolder).Kind(ErrNoFolder).
		WithHint("give a path from the repository's top, and check that the folder is committed")
}

// addContents selects what a folder holds, to be written under parent. The folder lies in
// top, which is the package's folder or else the one that is being copied for a link.
func (s *selection) addContents(ctx context.Context, folder, top *node, parent string) error {
	if s.open[folder] {
		return unsafePath(strings.TrimSuffix(parent, "/"), "leads by a link to a folder that holds it")
	}
	s.open[folder] = true
	defer delete(s.open, folder)

	if err := s.enter(ctx, folder); err != nil {
		return err
	}
	for _, child := range folder.children {
		next := item{parent: parent, name: child.name, source: child}
		if problem := treerules.NameProblem(child.name, runtime.GOOS); problem != "" {
			return unsafePath(next.path(), problem)
		}
		if folder.byName[child.name] != child {
			return unsafePath(next.path(), "is in the commit twice")
		}
		if len(next.path()) > treerules.MaxPath {
			return unsafePath(next.path(), "is too long a path")
		}
		if err := s.add(ctx, next, top); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (s *selection) add(ctx context.Context, next item, top *node) error {
	switch {
	case next.source.isFolder():
		return s.addFolder(ctx, next, top)
	case next.source.is(typeLink):
		return s.addLink(ctx, next, top)
	default:
		return s.addFile(ctx, next)
	}
}

func (s *selection) addFolder(ctx context.Context, folder item, top *node) error {
	if err := s.written.addFolder(); err != nil {
		return err
	}
	s.items = append(s.items, folder)
	return s.addContents(ctx, folder.source, top, folder.path()+"/")
}

func (s *selection) addFile(ctx context.Context, file item) error {
	if err := s.planConversion(ctx, &file); err != nil {
		return err
	}
	s.items = append(s.items, file)
	return s.written.addFile(file.size)
}
