package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/cmd/gce/internal/scaffold"
	"github.com/gce-pkg/gce/internal/text/units"
)

func (a *app) pkgNew() *cli.Command {
	languages := units.List(scaffold.Languages(), "or")
	return &cli.Command{
		Name:      "new",
		Usage:     "Make a new package in the folder NAME",
		ArgsUsage: "NAME",
		UsageText: "gce pkg new greeter --lang python",
		Flags:     []cli.Flag{&cli.StringFlag{Name: "lang", Usage: "write it in `LANGUAGE`: " + languages}, jsonFlag()},
		Action: func(c *cli.Context) error {
			name, lang := c.Args().First(), strings.ToLower(c.String("lang"))
			if !slices.Contains(scaffold.Languages(), lang) {
				return usageError(c.App.Name, "--lang must be %s", languages).WithHint("for example: gce pkg new %s --lang python", name)
			}
			files, err := scaffold.Create(name, name, lang)
			if err != nil {
				return err
			}
			defer a.hint("try it with `gce pkg run ./" + name + " world`")
			return a.result(c, map[string]any{"name": name, "files": files}, func() {
				a.Out.Line("made ./%s with %s", name, units.List(files, "and"))
			})
		},
	}
}
