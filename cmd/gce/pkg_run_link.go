package main

import (
	"context"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/foreground"
	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/runner"
)

// runHandedOver runs the command of a link whose launch record did not decide the run.
func (c *commandLine) runHandedOver(ctx context.Context, command string, args []string) error {
	dir, err := home.Find("")
	if err != nil {
		return err
	}
	opts := foreground.Options{Home: dir, Request: operation.Request{Command: command, Args: args}}
	run, err := c.prepareFromInventory(ctx, opts, func(core *core) (runner.Request, error) {
		name, err := core.inventory.PackageOfCommand(ctx, command)
		return runner.Request{Package: name}, err
	})
	if err != nil {
		return err
	}
	return run.Execute()
}
