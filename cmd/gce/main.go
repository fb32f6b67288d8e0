// Command gce runs, installs and publishes packages: plugins in any language.
//
// This package has flags and printing only. Each command declares its flags and
// arguments, which are parsed into its options; a function then takes the
// options, calls the manager and prints the result.
package main

import (
	"context"
	"os"

	"github.com/gce-pkg/gce/internal/foreground"
	"github.com/gce-pkg/gce/internal/launch"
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
	if ran := oplog.RunKeeper(os.Stdin, os.Stdout, os.Stderr); ran {
		return 0
	}
	c := &commandLine{Terminal: terminal.New(os.Stdin, os.Stdout, os.Stderr)}
	if link, isLink := launch.FindLink(); isLink { // where there is no gce-launch, a link is gce itself
		return foreground.Report(c.Terminal, foreground.RunLink(c.Terminal, link, args))
	}
	if command, commandArgs, ok := launch.HandedOver(args); ok {
		return c.report(c.runHandedOver(context.Background(), command, commandArgs))
	}
	if ran, err := server.RunGuardian(); ran {
		return c.report(err)
	}
	return c.report(c.dispatch(c.commands(), args))
}
