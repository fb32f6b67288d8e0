package foreground

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// InterruptContext is done when the user, or the system, asks this process to end.
// A program must not call it before Run: an ordinary program would lose the signals that its caller ignores.
func InterruptContext() (context.Context, context.CancelFunc) {
	return notifyContext(interruptSignals())
}

func interruptSignals() []os.Signal {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	return signals
}

// runContext is done at any signal that would end this process, and so leave the package behind.
func runContext() (context.Context, context.CancelFunc) {
	// A write to a closed pipe then fails, where it would end gce. The signal itself says
	// nothing, since a package that hangs up on the callback raises it too.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	return notifyContext(append(interruptSignals(), crashSignals()...))
}

func notifyContext(signals []os.Signal) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.Background())
	received := make(chan os.Signal, 1)
	signal.Notify(received, signals...)
	go func() {
		select {
		case <-ctx.Done():
			return // the handlers stay: the program is about to exit, and removing them takes time
		case <-received:
			cancel()
		}
		// A quick second Ctrl-C must not cut the cleanup short, but one
		// that comes after it should have finished ends gce at once.
		const cleanupTimeout = 5 * time.Second
		time.Sleep(cleanupTimeout)
		signal.Stop(received)
	}()
	return ctx, cancel
}
