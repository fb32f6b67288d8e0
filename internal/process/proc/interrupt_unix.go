//go:build unix

package proc

import (
	"os"
	"os/signal"
	"syscall"
	"time"
)

// RepeatInterrupt ends this process by SIGINT if that is what ended its child, and otherwise returns.
// A shell leaves a loop or a script at Ctrl-C only if its command died of the signal; status 130 is not enough.
func RepeatInterrupt(child Exit) {
	if child.Signal != syscall.SIGINT.String() {
		return
	}
	signal.Reset(syscall.SIGINT)
	if err := syscall.Kill(os.Getpid(), syscall.SIGINT); err != nil {
		return
	}
	time.Sleep(time.Second) // another thread may get the signal, a moment later
}
