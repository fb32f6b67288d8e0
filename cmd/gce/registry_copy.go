package main

import (
	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/global"
)

func (a *app) registryCopy() *cli.Command {
	return &cli.Command{
		Name:      "copy",
		Usage:     "Copy a registry's database, to move it or back it up",
		ArgsUsage: "FROM TO",
		Description: "Each is a SQLite file or a postgres:// URL, and TO must be new or empty. The copy\n" +
			"holds the packages and tokens as they were at one moment; FROM may stay in use.",
		UsageText: "gce registry copy registry.db backup.db\ngce registry copy registry.db postgres://gce@db.example.com/gce",
		Flags:     []cli.Flag{jsonFlag()},
		Action: func(c *cli.Context) error {
			from, err := openExistingStore(c.Context, c.Args().Get(0))
			if err != nil {
				return err
			}
			defer from.Close()
			to, err := global.Open(c.Context, c.Args().Get(1))
			if err != nil {
				return err
			}
			defer to.Close()
			if err := from.CopyTo(c.Context, to); err != nil {
				return err
			}
			packages, err := to.Count(c.Context)
			if err != nil {
				return err
			}
			return a.result(c, map[string]int{"packages": packages}, func() {
				a.Out.Line("copied the registry, which lists %s", units.Count(packages, "package"))
			})
		},
	}
}
