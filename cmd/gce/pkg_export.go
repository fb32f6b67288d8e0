package main

import (
	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func (a *app) pkgExport() *cli.Command {
	return &cli.Command{
		Name:        "export",
		Usage:       "Print a lock file of this machine's packages",
		Description: "`gce pkg import` installs the same commits from it, on any machine.",
		UsageText:   "gce pkg export > gce.lock",
		Flags:       []cli.Flag{jsonFlag()},
		Action: withRegistry(func(c *cli.Context, inventory *registry.Inventory) error {
			lock, err := install.Export(c.Context, inventory)
			if err != nil {
				return err
			}
			return a.Out.JSONFile(lock)
		}),
	}
}
