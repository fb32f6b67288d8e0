package main

import (
	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/registry/global"
)

func (a *app) registryAdd() *cli.Command {
	return &cli.Command{
		Name:        "add",
		Usage:       "Add a registry to your list",
		ArgsUsage:   "NAME URL",
		Description: "Registries are asked in order, and the first that has a name supplies it.",
		UsageText:   "gce registry add acme https://registry.example.com\ngce registry add mine http://127.0.0.1:7421 --first",
		Flags:       []cli.Flag{&cli.BoolFlag{Name: "first", Usage: "ask it before the others"}, jsonFlag()},
		Action: withHomePath(func(c *cli.Context, home string) error {
			client, err := global.AddRegistry(home, c.Args().Get(0), c.Args().Get(1), c.Bool("first"))
			if err != nil {
				return err
			}
			a.warnOfCleartext(client)
			a.noteOverride()
			return a.result(c, showRegistry(client), func() { a.Out.Line("added the registry %s", client) })
		}),
	}
}
