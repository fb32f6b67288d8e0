package foreground

import (
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"
)

// ignoresSuspend reports whether this process ignores SIGTSTP, which os/signal cannot tell.
func ignoresSuspend() bool {
	info, err := unix.SysctlKinfoProc("kern.proc.pid", os.Getpid())
	return err == nil && info.Proc.P_sigignore&(1<<(unix.SIGTSTP-1)) != 0
}

// suspendSelf stops this process, and returns once it is continued. It uses
// SIGSTOP because os/signal cannot give SIGTSTP its default action back.
func suspendSelf() {
	continued := make(chan os.Signal, 1)
	signal.Notify(continued, syscall.SIGCONT)
	defer signal.Stop(continued)
	if err := syscall.Kill(os.Getpid(), syscall.SIGSTOP); err == nil {
		<-continued
	}
}
