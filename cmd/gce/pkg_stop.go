package main

import (
	"context"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/runner"
)

type stopOptions struct {
	targets []string
	all     bool
	forget  bool
	json    bool
}

func (c *commandLine) pkgStop() *command {
	var opts stopOptions
	return &command{
		name:    "stop",
		summary: "End the processes of a package or an operation",
		description: "gce asks them to end, kills those that do not, and returns once all are gone.\n" +
			"A folder stands for the name in its Headerfile.",
		examples: []string{"gce pkg stop fileserver", "gce pkg stop --all"},
		args:     []argument{zeroOrMore("NAME|./FOLDER|OID", packageOrFolder, &opts.targets)},
		flags: []cli.Flag{
			boolFlag(&opts.all, "all", "end the processes of every package"),
			boolFlag(&opts.forget, "forget", "also forget operations on a machine or in a container that is gone for good"),
			jsonFlag(&opts.json),
		},
		run: func(ctx context.Context) error { return c.stopProcesses(ctx, opts) },
	}
}

func (c *commandLine) stopProcesses(ctx context.Context, opts stopOptions) error {
	hasTargets := len(opts.targets) > 0
	if opts.all == hasTargets {
		return c.usageError("name a package or an operation, or else give --all")
	}
	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	if opts.all {
		return c.stopAll(core.manager, opts)
	}
	return c.stopTargets(ctx, core.manager, opts)
}

func (c *commandLine) stopAll(m *manager.Manager, opts stopOptions) error {
	var forgotten []runner.Process
	var forgetErr error
	if opts.forget {
		forgotten, forgetErr = m.ForgetAll()
	}
	c.noteForgotten(forgotten)
	if forgetErr != nil {
		return forgetErr
	}

	stopped, stopErr := m.StopAll()
	if err := c.printStopped(stopped, stopErr, opts.json); err != nil {
		return err
	}
	if len(stopped) == 0 && len(forgotten) == 0 {
		c.note("no package is running")
	}
	return nil
}

func (c *commandLine) stopTargets(ctx context.Context, m *manager.Manager, opts stopOptions) error {
	var names []string
	for _, target := range opts.targets {
		name, err := nameOf(target)
		if err != nil {
			return err
		}
		names = append(names, name)
	}

	var forgotten []runner.Process
	var forgetErr error
	if opts.forget {
		forgotten, forgetErr = m.Forget(names...)
	}
	c.noteForgotten(forgotten)
	if forgetErr != nil {
		return forgetErr
	}

	stopped, stopErr := m.Stop(names...)
	if err := c.printStopped(stopped, stopErr, opts.json); err != nil {
		return err
	}

	ended := slices.Concat(forgotten, stopped)
	for i, name := range names {
		wasRunning := slices.ContainsFunc(ended, func(p runner.Process) bool { return p.Matches(name) })
		if wasRunning {
			continue
		}
		// What has already ended is as the user wants it; a mistyped name is not.
		if !isFolder(opts.targets[i]) {
			if err := m.CheckKnown(ctx, name); err != nil {
				return err
			}
		}
		c.note("%s is not running", name)
	}
	return nil
}

func (c *commandLine) noteForgotten(forgotten []runner.Process) {
	for _, p := range forgotten {
		c.note("forgot the operation %s of %s; no process was ended", p.OID, p.Package)
	}
}

// printStopped prints what has ended, and returns stopErr, which is about the rest.
func (c *commandLine) printStopped(stopped []runner.Process, stopErr error, asJSON bool) error {
	if asJSON && stopErr != nil {
		return stopErr
	}
	if asJSON {
		return c.Out.JSON(stopped)
	}
	for _, p := range stopped {
		c.Out.Line("stopped %s (%s)", p.Package, units.Count(len(p.PIDs), "process"))
	}
	return stopErr
}
