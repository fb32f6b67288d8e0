package main

import (
	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/registry/global"
)

func (a *app) registryRemove() *cli.Command {
	return &cli.Command{
		Name:      "remove",
		Usage:     "Take a registry off your list, and forget its token",
		ArgsUsage: "NAME",
		UsageText: "gce registry remove acme",
		Flags:     []cli.Flag{jsonFlag()},
		Action: withHomePath(func(c *cli.Context, home string) error {
			client, err := global.RemoveRegistry(home, c.Args().First())
			if err != nil {
				return err
			}
			a.noteOverride()
			return a.result(c, shownRegistry{Name: client.Name, URL: client.URL()}, func() {
				a.Out.Line("removed the registry %s", client)
			})
		}),
	}
}
