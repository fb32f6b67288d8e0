//go:build unix && !linux

package oplog

import "os"

const openFilesDir = "/dev/fd"

// resizePipe does nothing: here a pipe's size is fixed.
func resizePipe(*os.File, int) {}
