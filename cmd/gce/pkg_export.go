package main

import (
	"context"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/text/units"
)

func (c *commandLine) pkgExport() *command {
	return &command{
		name:        "export",
		summary:     "Print a lock file of this machine's packages",
		description: "`gce pkg import` installs the same commits from it, on any machine.",
		examples:    []string{"gce pkg export > gce.lock"},
		flags:       []cli.Flag{jsonFlag(new(bool))}, // a lock file is JSON either way
		run:         c.exportPackages,
	}
}

func (c *commandLine) exportPackages(ctx context.Context) error {
	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	lockFile, err := core.manager.Export(ctx)
	if err != nil {
		return err
	}
	names, err := core.manager.ChoicesLeftOut(ctx, lockFile)
	if err != nil {
		return err
	}
	if err := c.Out.JSONFile(lockFile); err != nil {
		return err
	}
	if len(names) > 0 {
		c.note("the lock file leaves out the permissions that you chose for %s", units.List(names, "and"))
		c.hint("repeat your choices with `gce pkg permissions` where you import it")
	}
	return nil
}
