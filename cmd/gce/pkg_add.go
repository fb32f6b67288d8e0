package main

import (
	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
)

func (a *app) pkgAdd() *cli.Command {
	return &cli.Command{
		Name:      "add",
		Usage:     "Add a package from a folder",
		ArgsUsage: "FOLDER",
		Description: "gce records where the package is. It copies nothing and runs nothing, and each\n" +
			"run reads the Headerfile afresh.",
		UsageText: "gce pkg add ./examples/wordfind",
		Flags:     []cli.Flag{yesFlag(), jsonFlag()},
		Action: withRegistry(func(c *cli.Context, reg *registry.Registry) error {
			h, dir, err := headerfile.Load(c.Args().First())
			if err != nil {
				return err
			}
			if err := h.CheckPlatform(); err != nil {
				return err
			}
			a.printProblems(h.Problems)
			for _, requirement := range h.Requirements {
				a.note("%s requires %s", h.Name, requirement)
			}
			if h.Warning != "" {
				a.warn("%s: %s", h.Name, h.Warning)
			}
			if err := a.confirm(c, "Add "+h.Name+" "+h.Version+"?", true); err != nil {
				return err
			}
			p, err := reg.Add(c.Context, h, dir)
			if err != nil {
				return err
			}
			return a.result(c, p, func() { a.Out.Line("added %s %s", p.Name, p.Version) })
		}),
	}
}
