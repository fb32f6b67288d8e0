//go:build unix

package foreground

import (
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"
)

// crashSignals returns the signals, other than interrupts, that end a Go program when they are sent to it.
func crashSignals() []os.Signal {
	signals := []os.Signal{
		syscall.SIGQUIT, syscall.SIGABRT, syscall.SIGILL, syscall.SIGTRAP,
		syscall.SIGSYS, syscall.SIGSEGV, syscall.SIGBUS, syscall.SIGFPE,
	}
	for _, name := range []string{"SIGSTKFLT", "SIGEMT"} { // each system has one of them
		if number := unix.SignalNum(name); number != 0 {
			signals = append(signals, number)
		}
	}
	return signals
}

// notifySuspend returns a channel that receives each Ctrl-Z, which then no longer stops this process by itself.
func notifySuspend() <-chan os.Signal {
	if ignoresSuspend() { // as within $(...), where the shell could not continue it
		return nil
	}
	requests := make(chan os.Signal, 1)
	signal.Notify(requests, syscall.SIGTSTP)
	return requests
}
