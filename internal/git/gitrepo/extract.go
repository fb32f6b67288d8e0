package gitrepo

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/lfs"
	"github.com/gce-pkg/gce/internal/text/units"
)

// File is a file or link that Extract wrote.
type File struct {
	Path       string // with slashes, from the folder that was extracted
	Size       int64
	Hash       string // git's id of what was written, as HashFile returns it
	Executable bool
	Link       bool
}

// Extract writes a folder of the commit ("" for all of it) to dest, which is
// empty or does not exist yet, and returns the files in order of path.
//
// The files are those of a recursive clone on Linux with git's default settings and Git LFS,
// except that a link that leaves the folder becomes a copy of its target. Everything is
// fetched and checked before anything is written. If writing fails, dest is the
// caller's to remove. Nothing is durable until it is flushed.
func (c *Checkout) Extract(ctx context.Context, subfolder, dest string) ([]File, error) {
	files, err := c.extract(ctx, subfolder, dest)
	if err != nil {
		return nil, explain(ctx, c.request.Address, err)
	}
	return files, nil
}

func (c *Checkout) extract(ctx context.Context, subfolder, dest string) ([]File, error) {
	c.leftOut = nil
	selected := newSelection(c)
	if err := selected.addPackage(ctx, subfolder); err != nil {
		return nil, err
	}
	if err := c.fetchLFS(ctx, selected.items); err != nil {
		return nil, err
	}

	root, err := openEmpty(dest)
	if err != nil {
		return nil, err
	}
	w := &treeWriter{root: root, lfsObjects: c.lfsObjects(), buffer: make([]byte, 64*units.KiB)}
	defer w.close()

	var files []File
	for _, next := range linksLast(selected.items) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		id, err := w.write(ctx, next)
		if errors.Is(err, fs.ErrExist) {
			return nil, unsafePath(next.path(), "has the same name as another file on this file system")
		}
		if err != nil {
			return nil, err
		}
		if !next.source.isFolder() {
			files = append(files, next.file(id))
		}
	}
	slices.SortFunc(files, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	return files, nil
}

// linksLast is the order of writing: Windows looks at a link's target to tell
// which kind of link to make.
func linksLast(items []item) []item {
	ordered := make([]item, 0, len(items))
	var links []item
	for _, next := range items {
		if next.source.is(typeLink) {
			links = append(links, next)
		} else {
			ordered = append(ordered, next)
		}
	}
	return append(ordered, links...)
}

func (i item) file(id plumbing.Hash) File {
	return File{
		Path:       i.path(),
		Size:       i.size,
		Hash:       id.String(),
		Executable: i.source.executable(),
		Link:       i.source.is(typeLink),
	}
}

func (e entry) executable() bool { return !e.is(typeLink) && e.mode&0o100 != 0 }

func openEmpty(dir string) (*os.Root, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	items, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	if len(items) > 0 {
		return nil, fault.Errorf("cannot unpack into %s, which is not empty", dir)
	}
	return os.OpenRoot(dir)
}

// A treeWriter only ever creates: no call of its follows or replaces what is
// there. So where a file system takes two names for one, the second fails.
type treeWriter struct {
	root       *os.Root
	lfsObjects lfs.Cache
	buffer     []byte
	// A Root opens every folder on a path, so the last one is kept open.
	dir     *os.Root
	dirPath string
}

// write creates an item, and returns git's id of what it has written.
func (w *treeWriter) write(ctx context.Context, next item) (plumbing.Hash, error) {
	if err := w.openFolder(next.parent); err != nil {
		return plumbing.ZeroHash, err
	}
	switch {
	case next.source.isFolder():
		return plumbing.ZeroHash, w.dir.Mkdir(next.name, 0o755)
	case next.source.is(typeLink):
		return next.source.id, w.root.Symlink(filepath.FromSlash(next.linkTarget), next.path())
	default:
		return w.writeFile(ctx, next)
	}
}

// openFolder sets w.dir to a folder that has been written.
func (w *treeWriter) openFolder(folder string) error {
	if w.dir != nil && w.dirPath == folder {
		return nil
	}
	dir, err := w.root.OpenRoot(path.Clean(folder))
	if err != nil {
		return err
	}
	if w.dir != nil {
		w.dir.Close()
	}
	w.dir = dir
	w.dirPath = folder
	return nil
}

func (w *treeWriter) writeFile(ctx context.Context, next item) (plumbing.Hash, error) {
	perm := fs.FileMode(0o644)
	if next.source.executable() {
		perm = 0o755
	}
	file, err := w.dir.OpenFile(next.name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return plumbing.ZeroHash, err
	}
	id, err := w.writeContent(cancellableWriter{ctx: ctx, to: file}, next)
	if err != nil {
		file.Close()
		return plumbing.ZeroHash, err
	}
	return id, file.Close()
}

func (w *treeWriter) close() {
	if w.dir != nil {
		w.dir.Close()
	}
	w.root.Close()
}
