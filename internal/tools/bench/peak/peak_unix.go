//go:build unix

package main

import (
	"os/exec"
	"runtime"
	"syscall"
)

// peak runs cmd. The result covers the children that it waited for, too.
func peak(cmd *exec.Cmd) (int64, error) {
	if err := cmd.Run(); err != nil {
		return 0, err
	}
	unit := int64(1024)
	if runtime.GOOS == "darwin" {
		unit = 1
	}
	usage := cmd.ProcessState.SysUsage().(*syscall.Rusage)
	return unit * int64(usage.Maxrss), nil //nolint:unconvert // 32 bits on some systems
}
