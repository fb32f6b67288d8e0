// Package copytree copies files and folders that may be in use, with their modes, times and links.
package copytree

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
)

// Copy copies the file or folder from to the new path to. It follows from if that is a link, and
// copies the links within it as links. It returns the paths of what has no content to copy, such as sockets.
//
// What is deleted while Copy runs is left out. If from itself is missing, the error is fs.ErrNotExist.
func Copy(ctx context.Context, from, to string) (skipped []string, err error) {
	info, err := os.Stat(from)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Dir(to), home.DirMode); err != nil {
		return nil, err
	}
	destination, err := os.Stat(filepath.Dir(to))
	if err != nil {
		return nil, err
	}

	c := copier{destination: destination}
	if err := c.copy(ctx, source{folder: anywhere{}, name: from, path: from}, to, info); err != nil {
		return nil, err
	}
	return c.skipped, nil
}

type copier struct {
	destination fs.FileInfo // the folder that receives the copy
	skipped     []string
}

func (c *copier) copy(ctx context.Context, from source, to string, info fs.FileInfo) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	switch info.Mode().Type() {
	case fs.ModeDir:
		return c.copyFolder(ctx, from, to, info)
	case fs.ModeSymlink:
		return copyLink(from, to)
	case 0:
		return copyFile(ctx, from, to)
	}
	c.skipped = append(c.skipped, from.path)
	return nil
}

func (c *copier) copyFolder(ctx context.Context, from source, to string, info fs.FileInfo) error {
	if os.SameFile(info, c.destination) {
		return fault.Errorf("the copy would hold itself, at %s", from.path).WithHint("choose a place outside of what is copied")
	}
	root, err := from.folder.OpenRoot(from.name)
	if err != nil {
		return from.locate(err)
	}
	defer root.Close()
	entries, err := fs.ReadDir(root.FS(), ".")
	if err != nil {
		return from.locate(err)
	}
	if err := os.Mkdir(to, home.DirMode); err != nil {
		return err
	}

	for _, entry := range entries {
		inner := source{folder: root, name: entry.Name(), path: filepath.Join(from.path, entry.Name())}
		err := c.copyEntry(ctx, inner, filepath.Join(to, inner.name))
		if err != nil && !wasDeleted(err, inner.path) {
			return err
		}
	}
	return copyAttributes(to, info) // last, since the folder may be read-only
}

func (c *copier) copyEntry(ctx context.Context, from source, to string) error {
	info, err := from.folder.Lstat(from.name)
	if err != nil {
		return from.locate(err)
	}
	return c.copy(ctx, from, to, info)
}

// wasDeleted reports whether err says that source is gone, as opposed to a part of the copy.
func wasDeleted(err error, source string) bool {
	cause, ok := errors.AsType[*fs.PathError](err)
	return ok && errors.Is(err, fs.ErrNotExist) && filepath.Clean(cause.Path) == source
}

func copyLink(from source, to string) error {
	target, err := from.folder.Readlink(from.name)
	if err != nil {
		return from.locate(err)
	}
	return os.Symlink(target, to)
}

func copyFile(ctx context.Context, from source, to string) error {
	// A named pipe may have taken the file's place, and opening that would wait for a writer.
	file, err := from.folder.OpenFile(from.name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return from.locate(err)
	}
	defer file.Close()
	info, err := file.Stat() // of the open file, since the name may have been given to another
	if err != nil {
		return err
	}

	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, home.FileMode)
	if err != nil {
		return err
	}
	if err := copyContent(ctx, target, file, info.Size()); err != nil {
		target.Close()
		return err
	}
	if err := target.Close(); err != nil {
		return err
	}
	return copyAttributes(to, info)
}

// copyContent copies up to size bytes, so that it ends even if the file keeps growing.
func copyContent(ctx context.Context, target, source *os.File, size int64) error {
	const chunk = 16 << 20 // between two looks at ctx
	for remaining := size; remaining > 0; remaining -= chunk {
		if err := ctx.Err(); err != nil {
			return err
		}
		_, err := io.CopyN(target, source, min(remaining, chunk))
		if errors.Is(err, io.EOF) {
			return nil // the file has shrunk
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// copyAttributes leaves out set-user-ID and its like, because the copy may have another owner.
func copyAttributes(path string, info fs.FileInfo) error {
	if err := os.Chtimes(path, time.Time{}, info.ModTime()); err != nil {
		return err
	}
	return os.Chmod(path, info.Mode().Perm())
}
