package flush

import (
	"os"

	"golang.org/x/sys/unix"
)

// manyFiles is where flushing a whole file system becomes the better way. That
// is one call, but it also waits for all that other programs have written.
const manyFiles = 256

// Tree makes everything under dir durable. It may flush dir's whole file system,
// so call it once for a folder that holds several trees.
func Tree(dir string) error {
	items, err := listItems(dir, manyFiles)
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

// flushFile makes no difference between a file and a folder here.
func flushFile(path string, _ bool) error { return Dir(path) }
