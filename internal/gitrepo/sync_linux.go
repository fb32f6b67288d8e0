package gitrepo

import (
	"os"

	"golang.org/x/sys/unix"
)

// manyFiles is where flushing a whole file system becomes the better way. That
// is one call, but it also waits for all that other programs have written.
const manyFiles = 256

// Sync makes everything under dir durable. It may flush dir's whole file system,
// so call it once for a folder that holds several trees.
func Sync(dir string) error {
	items, err := flushables(dir, manyFiles)
	if err != nil {
		return err
	}
	if len(items) < manyFiles {
		return flushAll(items)
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	return os.NewSyscallError("syncfs", unix.Syncfs(int(folder.Fd())))
}

func flush(path string, _ bool) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return file.Sync()
}
