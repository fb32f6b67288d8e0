package guardian

import (
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/windows"
)

// detached takes the guardian off its parent's console, whose closing would end it.
func detached() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP | windows.DETACHED_PROCESS}
}

func ignoreSignals() { signal.Ignore(os.Interrupt, syscall.SIGTERM) }
