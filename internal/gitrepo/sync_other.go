//go:build !linux

package gitrepo

import (
	"cmp"
	"io/fs"
	"path/filepath"

	"golang.org/x/sync/errgroup"
)

// Sync makes everything under dir durable. Files are flushed many at a time,
// which lets the file system combine the writes.
func Sync(dir string) error {
	var group errgroup.Group
	group.SetLimit(16)
	walkErr := filepath.WalkDir(dir, func(path string, item fs.DirEntry, err error) error {
		if err == nil && (item.IsDir() || item.Type().IsRegular()) {
			group.Go(func() error { return flush(path, item.IsDir()) })
		}
		return err
	})
	return cmp.Or(group.Wait(), walkErr, flushDrive(dir))
}
