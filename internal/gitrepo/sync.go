package gitrepo

import (
	"io/fs"
	"path/filepath"

	"golang.org/x/sync/errgroup"
)

// A flushable is a file or a folder. A link is flushed with its folder.
type flushable struct {
	path     string
	isFolder bool
}

// flushables lists dir and what is under it, up to limit items.
func flushables(dir string, limit int) (items []flushable, err error) {
	err = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if len(items) == limit {
			return fs.SkipAll
		}
		if err == nil && (entry.IsDir() || entry.Type().IsRegular()) {
			items = append(items, flushable{path, entry.IsDir()})
		}
		return err
	})
	return items, err
}

// flushAll flushes many at a time, which lets the file system combine the writes.
func flushAll(items []flushable) error {
	var group errgroup.Group
	group.SetLimit(16)
	for _, item := range items {
		group.Go(func() error { return flush(item.path, item.isFolder) })
	}
	return group.Wait()
}
