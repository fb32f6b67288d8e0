package main

import (
	"cmp"
	"errors"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/internal/text/units"
)

func (a *app) pkgValidate() *cli.Command {
	return &cli.Command{
		Name:      "validate",
		Usage:     "Check a package's Headerfile and the files that it names",
		ArgsUsage: "[FOLDER]",
		UsageText: "gce pkg validate ./greeter",
		Flags:     []cli.Flag{jsonFlag()},
		Action: func(c *cli.Context) error {
			problems := headerfile.Problems{}
			h, _, err := headerfile.Load(folderOperand(c))
			if err == nil {
				problems = append(problems, h.Problems...)
			} else if !errors.As(err, &problems) {
				problems = append(problems, headerfile.Problem{File: folderOperand(c), Message: err.Error(), Hint: fault.Hint(err)})
			}
			printErr := a.result(c, map[string]any{"valid": err == nil, "problems": problems}, func() {
				if err == nil {
					a.printValid(h)
				}
			})
			return cmp.Or(err, printErr)
		},
	}
}

func (a *app) printValid(h *headerfile.Headerfile) {
	a.printProblems(h.Problems)
	if len(h.Problems) == 0 {
		a.Out.Line("%s %s is valid", h.Name, h.Version)
	} else {
		a.Out.Line("%s %s is valid, with %s", h.Name, h.Version, units.Count(len(h.Problems), "warning"))
	}
}

func (a *app) pkgSchema() *cli.Command {
	return &cli.Command{
		Name:      "schema",
		Usage:     "Print the JSON Schema of a Headerfile, for editors",
		UsageText: "gce pkg schema > Headerfile.schema.json",
		Action: func(*cli.Context) error {
			a.Out.Block(terminal.Plain, headerfile.Schema())
			return nil
		},
	}
}
