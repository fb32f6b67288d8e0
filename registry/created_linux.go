package registry

import (
	"time"

	"golang.org/x/sys/unix"
)

// creationTime returns when a file was made. No way of copying a file keeps that on Linux.
func creationTime(path string) (created time.Time, known bool) {
	var stat unix.Statx_t
	err := unix.Statx(unix.AT_FDCWD, path, 0, unix.STATX_BTIME, &stat)
	if err != nil || stat.Mask&unix.STATX_BTIME == 0 {
		return time.Time{}, false
	}
	return time.Unix(stat.Btime.Sec, int64(stat.Btime.Nsec)), true
}
