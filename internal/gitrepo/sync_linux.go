package gitrepo

import (
	"os"

	"golang.org/x/sys/unix"
)

// Sync makes everything under dir durable. It flushes dir's whole file system
// at once, so call it once for a folder that holds several trees.
func Sync(dir string) error {
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	return os.NewSyscallError("syncfs", unix.Syncfs(int(folder.Fd())))
}
