//go:build !android && (amd64 || arm64)

package sandbox

import (
	"errors"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// openWithoutLinks returns a descriptor that only names a file, or ELOOP if there is a link on the way. The caller has
// checked where its paths lead, and a running package could have swapped a part of one for a link since.
func openWithoutLinks(path string) (fd int, err error) {
	how := unix.OpenHow{Flags: unix.O_PATH | unix.O_CLOEXEC, Resolve: unix.RESOLVE_NO_SYMLINKS}
	fd, err = unix.Openat2(unix.AT_FDCWD, path, &how)
	if errors.Is(err, unix.ENOSYS) { // as within a confined package, or under systemd's RestrictSUIDSGID
		return openStepByStep(path)
	}
	return fd, err
}

func openStepByStep(path string) (fd int, err error) {
	const flags = unix.O_PATH | unix.O_CLOEXEC | unix.O_NOFOLLOW
	if filepath.Dir(path) == path {
		return unix.Open(path, flags, 0)
	}
	folder, err := openStepByStep(filepath.Dir(path))
	if err != nil {
		return -1, err
	}
	defer unix.Close(folder)
	fd, err = unix.Openat(folder, filepath.Base(path), flags, 0)
	if err != nil {
		return -1, err
	}
	if hasType(fd, unix.S_IFLNK) {
		_ = unix.Close(fd)
		return -1, unix.ELOOP
	}
	return fd, nil
}

func hasType(fd int, fileType uint32) bool {
	var stat unix.Stat_t
	return unix.Fstat(fd, &stat) == nil && stat.Mode&unix.S_IFMT == fileType
}
