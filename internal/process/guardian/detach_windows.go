package guardian

import (
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/windows"

	"github.com/gce-pkg/gce/internal/files/home"
)

// detached takes the guardian off its parent's console, whose closing would end it.
func detached() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP | windows.DETACHED_PROCESS}
}

func ignoreSignals() { signal.Ignore(os.Interrupt, syscall.SIGTERM) }

// follow has nothing to do: Windows moves no folder in which the service has files open.
func follow(dir home.Dir) (current func() home.Dir) {
	return func() home.Dir { return dir }
}
