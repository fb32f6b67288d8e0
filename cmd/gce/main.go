// Command gce runs, installs and publishes packages: plugins in any language.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
)

func main() { os.Exit(run(os.Args)) }

// app is what every command works with.
type app struct {
	*terminal.Terminal
}

// run carries out a command line, and returns the exit status.
func run(args []string) int {
	ctx, stop := interruptContext()
	defer stop()
	a := &app{terminal.New(os.Stdin, os.Stdout, os.Stderr)}
	err := a.dispatch(ctx, a.commands(), args[1:])
	if err == nil {
		err = a.Out.Failure()
	}
	return a.report(ctx, err)
}

// interruptContext is done when the user, or the system, asks gce to end.
func interruptContext() (context.Context, context.CancelFunc) {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	// An impatient second Ctrl-C must not cut the cleaning up short, but one
	// that comes after it should have finished ends gce at once.
	const cleanupTime = 5 * time.Second
	context.AfterFunc(ctx, func() { time.AfterFunc(cleanupTime, stop) })
	return ctx, stop
}

// withRegistry makes an action of one that needs this machine's packages.
func withRegistry(do func(*cli.Context, *registry.Inventory) error) cli.ActionFunc {
	return func(c *cli.Context) error {
		inventory, err := registry.Open(c.Context, "")
		if err != nil {
			return err
		}
		defer inventory.Close()
		return do(c, inventory)
	}
}

// withRunner makes an action of one that also starts or stops packages.
func withRunner(do func(*cli.Context, *registry.Inventory, *runner.Runner) error) cli.ActionFunc {
	return withRegistry(func(c *cli.Context, inventory *registry.Inventory) error {
		r := runner.New(inventory, runner.Options{AdoptOrphans: true})
		defer r.Close()
		return do(c, inventory, r)
	})
}
