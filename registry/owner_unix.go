//go:build unix

package registry

import "golang.org/x/sys/unix"

// inode returns 0 for a path that cannot be examined.
func inode(path string) uint64 {
	var stat unix.Stat_t
	if err := unix.Stat(path, &stat); err != nil {
		return 0
	}
	return stat.Ino
}
