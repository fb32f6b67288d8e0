//go:build unix

package launch

import (
	"os"
	"syscall"
)

// replaceProcess returns only if it fails.
func replaceProcess(path string, argv []string) error {
	return syscall.Exec(path, argv, os.Environ())
}
