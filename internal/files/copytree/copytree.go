// Package copytree copies files and folders that may be in use, with their modes, times and links.
package copytree

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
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
	if err := c.copy(ctx, from, to, info); err != nil {
		return nil, err
	}
	return c.skipped, nil
}

type copier struct {
	destination fs.FileInfo // the folder that receives the copy
	skipped     []string
}

func (c *copier) copy(ctx context.Context, from, to string, info fs.FileInfo) error {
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
	c.skipped = append(c.skipped, from)
	return nil
}

func (c *copier) copyFolder(ctx context.Context, from, to string, info fs.FileInfo) error {
	if os.SameFile(info, c.destination) {
		return fault.Errorf("the copy would hold itself, at %s", from).WithHint("choose a place outside of what is copied")
	}
	entries, err := os.ReadDir(from)
	if err != nil {
		return err
	}
	if err := os.Mkdir(to, home.DirMode); err != nil {
		return err
	}

	for _, entry := range entries {
		err := c.copyEntry(ctx, from, to, entry)
		if err != nil && !wasDeleted(err, filepath.Join(from, entry.Name())) {
			return err
		}
	}
	return copyAttributes(to, info) // last, since the folder may be read-only
}

func (c *copier) copyEntry(ctx context.Context, from, to string, entry fs.DirEntry) error {
	info, err := entry.Info()
	if err != nil {
		return err
	}
	return c.copy(ctx, filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name()), info)
}

// wasDeleted reports whether err says that source is gone, as opposed to a part of the copy.
func wasDeleted(err error, source string) bool {
	cause, ok := errors.AsType[*fs.PathError](err)
	return ok && errors.Is(err, fs.ErrNotExist) && filepath.Clean(cause.Path) == source
}

func copyLink(from, to string) error {
	target, err := os.Readlink(from)
	if err != nil {
		return err
	}
	return os.Symlink(target, to)
}

func copyFile(ctx context.Context, from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	info, err := source.Stat() // of the open file, since the name may have been given to another
	if err != nil {
		return err
	}

	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, home.FileMode)
	if err != nil {
		return err
	}
	if err := copyContent(ctx, target, source, info.Size()); err != nil {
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
