//go:build unix && !linux

package gitrepo

import (
	"os"
	"syscall"
)

// flush hands a file to the drive. On macOS, File.Sync would also empty the
// drive's cache, which is slow and needed only once.
func flush(path string, _ bool) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return os.NewSyscallError("fsync", syscall.Fsync(int(file.Fd())))
}

func flushDrive(dir string) error {
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	return folder.Sync()
}
