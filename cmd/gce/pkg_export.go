package main

import (
	"context"

	"github.com/urfave/cli/v2"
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
	return c.Out.JSONFile(lockFile)
}
