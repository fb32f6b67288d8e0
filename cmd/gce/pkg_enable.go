package main

import (
	"context"
	"errors"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/runner/app"
)

type enableOptions struct {
	name    string
	enabled bool
	json    bool
}

func (c *commandLine) pkgEnable() *command {
	opts := enableOptions{enabled: true}
	return &command{
		name:    "enable",
		summary: "Have the service keep an app running",
		description: "The app starts now if a service is running, and with every later one.\n" +
			"Enabling it again gives an app that has failed, or was stopped, another try.",
		examples: []string{"gce pkg enable docsearch"},
		args:     []argument{required("NAME", packageName, &opts.name)},
		flags:    []cli.Flag{jsonFlag(&opts.json)},
		run:      func(ctx context.Context) error { return c.setEnabled(ctx, opts) },
	}
}

func (c *commandLine) pkgDisable() *command {
	opts := enableOptions{enabled: false}
	return &command{
		name:        "disable",
		summary:     "Stop an app, and keep it from starting again",
		description: "The service notifies the app, and then stops it. Its data is kept.",
		examples:    []string{"gce pkg disable docsearch"},
		args:        []argument{required("NAME", packageName, &opts.name)},
		flags:       []cli.Flag{jsonFlag(&opts.json)},
		run:         func(ctx context.Context) error { return c.setEnabled(ctx, opts) },
	}
}

func (c *commandLine) setEnabled(ctx context.Context, opts enableOptions) error {
	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	var previous app.Status
	outcome, err := core.manager.SetEnabled(ctx, opts.name, opts.enabled, func(status app.Status) {
		c.printAppProgress(previous, status)
		previous = status
	})
	c.clearStatus()
	if err != nil {
		return err
	}
	status := outcome.Status
	if outcome.Deferred {
		return c.reportDeferred(status, opts)
	}

	if status.Note != "" {
		c.warn("%s %s", status.Name, status.Note)
	}
	if opts.json {
		return errors.Join(outcome.Failure, c.Out.JSON(status))
	}
	if outcome.Failure != nil {
		return outcome.Failure
	}
	c.Out.Line("%s %s %s", status.State, status.Name, status.Version)
	return nil
}

// reportDeferred reports a desired state that was stored while no service is running.
func (c *commandLine) reportDeferred(status app.Status, opts enableOptions) error {
	if !opts.enabled {
		return c.printResult(opts.json, status, func() { c.Out.Line("disabled %s", status.Name) })
	}
	err := c.printResult(opts.json, status, func() {
		c.Out.Line("%s is enabled, and starts with the service", status.Name)
	})
	c.hint(appHint(status))
	return err
}
