//go:build unix

package fileid

import (
	"os"
	"syscall"
)

// Of returns the ID of the file at path. For a symbolic link, that is the link's own.
func Of(path string) (ID, error) {
	info, err := os.Lstat(path)
	if err != nil {
		return ID{}, err
	}
	stat := info.Sys().(*syscall.Stat_t)
	return ID{Device: uint64(stat.Dev), Inode: stat.Ino}, nil //nolint:unconvert,nolintlint // Dev is narrower on macOS
}
