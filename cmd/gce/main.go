// Command gce runs, installs and publishes packages: plugins in any language.
//
// This package has flags and printing only. Each command declares its flags and
// arguments, which are parsed into its options; a function then takes the
// options, calls the manager and prints the result.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/gce-pkg/gce/internal/process/oplog"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/server"
)

// commandLine is what every command works with.
type commandLine struct {
	*terminal.Terminal
	current *command // the command that is running
}

func main() { os.Exit(run(os.Args[1:])) }

// run carries out a command line, and returns the exit status.
func run(args []string) int {
	if ran := oplog.RunKeeper(os.Stdin, os.Stdout); ran {
		return 0
	}
	c := &commandLine{Terminal: terminal.New(os.Stdin, os.Stdout, os.Stderr)}
	if ran, err := server.RunGuardian(); ran {
		return c.report(context.Background(), err)
	}

	ctx, stop := interruptContext()
	defer stop()
	err := c.dispatch(ctx, c.commands(), args)
	if err == nil {
		err = c.Out.Failure()
	}
	return c.report(ctx, err)
}

// interruptContext is done when the user, or the system, asks gce to end.
func interruptContext() (context.Context, context.CancelFunc) {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)

	// A quick second Ctrl-C must not cut the cleanup short, but one
	// that comes after it should have finished ends gce at once.
	const cleanupTimeout = 5 * time.Second
	context.AfterFunc(ctx, func() { time.AfterFunc(cleanupTimeout, stop) })
	return ctx, stop
}
