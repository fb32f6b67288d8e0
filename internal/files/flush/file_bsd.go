//go:build unix && !linux

package flush

import (
	"os"
	"syscall"
)

// file hands a file to the drive. On macOS, File.Sync would also empty the
// drive's cache, which is slow and needed only once.
func file(path string, _ bool) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return os.NewSyscallError("fsync", syscall.Fsync(int(f.Fd())))
}

func drive(dir string) error { return Dir(dir) }
