package gitrepo

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
)

// File is a file or link that Extract wrote.
type File struct {
	Path       string // with slashes, from the folder that was extracted
	Size       int64
	Hash       string // git's id of the content, as HashFile returns it
	Executable bool
	Link       bool
}

// Extract writes a folder of the commit ("" for all of it) to dest, which is
// empty or does not exist yet, and returns the files in order of path. Paths and
// links are checked before anything is written. If writing fails, dest is the
// caller's to remove. Nothing is durable until it is flushed.
func (c *Checkout) Extract(ctx context.Context, subfolder, dest string) ([]File, error) {
	files, err := c.extract(ctx, subfolder, dest)
	if err != nil {
		return nil, explain(ctx, c.address, err)
	}
	return files, nil
}

func (c *Checkout) extract(ctx context.Context, subfolder, dest string) ([]File, error) {
	entries, err := c.entriesIn(subfolder)
	if err != nil {
		return nil, err
	}
	links, err := c.check(entries)
	if err != nil {
		return nil, err
	}
	root, err := openEmpty(dest)
	if err != nil {
		return nil, err
	}
	w := &treeWriter{root: root, store: c.store, buffer: make([]byte, 64*units.KiB)}
	defer w.close()

	var files []File
	for _, e := range linksLast(entries) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		err := w.write(ctx, e, links[e.path()])
		if errors.Is(err, fs.ErrExist) {
			return nil, unsafePath(e.path(), "has the same name as another file on this file system")
		}
		if err != nil {
			return nil, err
		}
		if !e.is(typeFolder) {
			files = append(files, e.file())
		}
	}
	slices.SortFunc(files, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	return files, nil
}

// entriesIn returns the entries in a folder, with paths that start from it.
func (c *Checkout) entriesIn(subfolder string) ([]entry, error) {
	subfolder = path.Clean(filepath.ToSlash(subfolder))
	if subfolder == "." {
		return c.entries, nil
	}
	if !fs.ValidPath(subfolder) {
		return nil, fault.Errorf("the folder %q is outside the repository", subfolder).Kind(ErrUnsafe).
			WithHint("give a path from the repository's top, such as tools/wordcount")
	}
	var entries []entry
	for _, e := range c.entries {
		if parent, ok := strings.CutPrefix(e.parent, subfolder+"/"); ok {
			e.parent = parent
			entries = append(entries, e)
		} else if e.is(typeSubmodule) && strings.HasPrefix(subfolder+"/", e.path()+"/") {
			return nil, submoduleError(e.path())
		}
	}
	if len(entries) == 0 {
		return nil, fault.Errorf("commit %.12s has no folder %q", c.Commit, subfolder).Kind(ErrNoFolder).
			WithHint("give a path from the repository's top, and check that the folder is committed")
	}
	return entries, nil
}

// linksLast is the order of writing: Windows looks at a link's target to tell
// which kind of link to make.
func linksLast(entries []entry) []entry {
	ordered := make([]entry, 0, len(entries))
	var links []entry
	for _, e := range entries {
		if e.is(typeLink) {
			links = append(links, e)
		} else {
			ordered = append(ordered, e)
		}
	}
	return append(ordered, links...)
}

func (e entry) file() File {
	return File{
		Path:       e.path(),
		Size:       e.content.size,
		Hash:       e.id.String(),
		Executable: e.executable(),
		Link:       e.is(typeLink),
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
	root   *os.Root
	store  *store
	buffer []byte
	// A Root opens every folder on a path, so the last one is kept open.
	dir     *os.Root
	dirPath string
}

func (w *treeWriter) write(ctx context.Context, e entry, linkTarget string) error {
	if err := w.openFolder(e.parent); err != nil {
		return err
	}
	switch {
	case e.is(typeFolder):
		return w.dir.Mkdir(e.name, 0o755)
	case e.is(typeLink):
		return w.root.Symlink(filepath.FromSlash(linkTarget), e.path())
	default:
		return w.writeFile(ctx, e)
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

func (w *treeWriter) writeFile(ctx context.Context, e entry) error {
	perm := fs.FileMode(0o644)
	if e.executable() {
		perm = 0o755
	}
	file, err := w.dir.OpenFile(e.name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return err
	}
	if _, err := io.CopyBuffer(cancellableWriter{ctx: ctx, to: file}, w.store.open(e.content), w.buffer); err != nil {
		file.Close()
		return err
	}
	return file.Close()
}

func (w *treeWriter) close() {
	if w.dir != nil {
		w.dir.Close()
	}
	w.root.Close()
}
