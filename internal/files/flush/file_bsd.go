//go:build unix && !linux

package flush

import (
	"os"
	"syscall"
)

// flushFile hands a file to the drive. On macOS, File.Sync would also empty the
// drive's cache, which is slow and needed only once.
func flushFile(path string, _ bool) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return os.NewSyscallError("fsync", syscall.Fsync(int(f.Fd())))
}

func flushDrive(dir string) error { return Dir(dir) }
