package main

import (
	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func (a *app) pkgRollback() *cli.Command {
	return &cli.Command{
		Name:        "rollback",
		Usage:       "Return a package to its previous version",
		ArgsUsage:   "NAME",
		Description: "That version is still on this machine. A second rollback undoes the first.",
		UsageText:   "gce pkg rollback wordfind",
		Flags:       changeFlags(),
		Action: withRegistry(func(c *cli.Context, inventory *registry.Inventory) error {
			return a.change(c, inventory, install.Request{Rollback: c.Args().Slice()}, "there is nothing to undo")
		}),
	}
}
