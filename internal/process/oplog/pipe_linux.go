package oplog

import (
	"os"

	"golang.org/x/sys/unix"
)

const openFilesDir = "/proc/self/fd"

// resizePipe sets how much a pipe holds. One that cannot be resized works all the same.
func resizePipe(pipe *os.File, size int) { _, _ = unix.FcntlInt(pipe.Fd(), unix.F_SETPIPE_SZ, size) }
