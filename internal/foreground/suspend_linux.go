package foreground

import (
	"runtime"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// ignoresSuspend reports whether this process ignores SIGTSTP, which os/signal cannot tell.
func ignoresSuspend() bool {
	const sigIgn = 1
	var current signalAction
	err := swapAction(unix.SIGTSTP, nil, &current)
	return err == nil && current.handler == sigIgn
}

// suspendSelf does what SIGTSTP does to a program without a handler: it returns once the shell
// continues this process, or at once if there is no shell with job control to do that.
//
// os/signal cannot give a signal its default action back, so this asks the kernel.
func suspendSelf() {
	var defaultAction, handler signalAction
	if err := swapAction(unix.SIGTSTP, &defaultAction, &handler); err != nil {
		raise(unix.SIGSTOP)
		return
	}
	raise(unix.SIGTSTP)
	_ = swapAction(unix.SIGTSTP, &handler, nil) // the same call has just succeeded
}

// signalAction is the kernel's struct sigaction. Its zero value is the default action.
type signalAction struct {
	handler uintptr
	_       [4]uint64 // enough for the other fields, whose layout depends on the processor
}

func swapAction(sig syscall.Signal, action, previous *signalAction) error {
	const signalSetSize = 8
	_, _, errno := unix.RawSyscall6(unix.SYS_RT_SIGACTION, uintptr(sig),
		uintptr(unsafe.Pointer(action)), uintptr(unsafe.Pointer(previous)), signalSetSize, 0, 0)
	if errno != 0 {
		return errno
	}
	return nil
}

// raise signals the calling thread, so that the signal has taken effect when it returns.
func raise(sig syscall.Signal) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	_ = unix.Tgkill(unix.Getpid(), unix.Gettid(), sig) // a thread may always signal itself
}
