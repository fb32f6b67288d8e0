package main

import (
	"maps"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/registry"
)

func (a *app) pkgVariants() *cli.Command {
	return &cli.Command{
		Name:        "variants",
		Usage:       "List your answers to variant questions, or forget some",
		ArgsUsage:   "[reset] [LABEL...]",
		Description: "After a reset, packages keep their variants until the next update, which asks again.",
		UsageText:   "gce pkg variants\ngce pkg variants reset theme",
		Flags:       []cli.Flag{jsonFlag()},
		Action: withRegistry(func(c *cli.Context, inventory *registry.Inventory) error {
			if c.NArg() > 0 {
				if c.Args().First() != "reset" || c.NArg() == 1 {
					return usageError(c.App.Name, "%s takes no argument, or reset and labels", c.App.Name)
				}
				if err := inventory.ResetAnswers(c.Context, c.Args().Tail()...); err != nil {
					return err
				}
				a.note("forgotten; `gce pkg update` asks again")
			}
			answers, err := inventory.Answers(c.Context)
			if err != nil {
				return err
			}
			return a.result(c, answers, func() {
				for _, label := range slices.Sorted(maps.Keys(answers)) {
					a.Out.Line("%s=%s", label, answers[label])
				}
				if len(answers) == 0 && c.NArg() == 0 {
					a.note("no package has asked for a variant yet")
				}
			})
		}),
	}
}
