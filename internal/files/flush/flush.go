// Package flush makes files outlast a power cut, in the cheapest way that each system has.
package flush

import (
	"io/fs"
	"path/filepath"

	"golang.org/x/sync/errgroup"
)

// An item is a file or a folder. A link is flushed with its folder.
type item struct {
	path     string
	isFolder bool
}

// listItems returns dir and what is under it, up to limit items.
func listItems(dir string, limit int) (items []item, err error) {
	err = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if len(items) == limit {
			return fs.SkipAll
		}
		if err != nil {
			return err
		}
		if entry.IsDir() || entry.Type().IsRegular() {
			items = append(items, item{path: path, isFolder: entry.IsDir()})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return items, nil
}

// flushAll flushes many at a time, which lets the file system combine the writes.
func flushAll(items []item) error {
	const parallelism = 16
	var group errgroup.Group
	group.SetLimit(parallelism)
	for _, it := range items {
		group.Go(func() error { return flushFile(it.path, it.isFolder) })
	}
	return group.Wait()
}
