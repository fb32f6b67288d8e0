package main

import (
	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func (a *app) pkgUpdate() *cli.Command {
	return &cli.Command{
		Name:      "update",
		Aliases:   []string{"upgrade"},
		Usage:     "Update packages, or list those that are outdated",
		ArgsUsage: "[NAME...]",
		Description: "With no name, gce updates all. Each keeps to the range or ref that it was installed\n" +
			"with. One that cannot be fetched or checked is left out; the rest change together.",
		UsageText: "gce pkg update\ngce pkg update --dry-run",
		Flags:     changeFlags(),
		Action: withRegistry(func(c *cli.Context, inventory *registry.Inventory) error {
			return a.change(c, inventory, install.Request{Update: c.Args().Slice(), UpdateAll: c.NArg() == 0}, "all is up to date")
		}),
	}
}
