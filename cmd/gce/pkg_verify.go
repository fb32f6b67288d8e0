package main

import (
	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func (a *app) pkgVerify() *cli.Command {
	return &cli.Command{
		Name:        "verify",
		Usage:       "Compare installed files with what was fetched",
		ArgsUsage:   "[NAME...]",
		Description: "A file that is modified or missing is a fault. One that was added is only listed.",
		UsageText:   "gce pkg verify\ngce pkg verify --repair wordfind",
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "repair", Usage: "install the faulty packages again, at the same commits"},
			yesFlag(), jsonFlag(),
		},
		Action: withRegistry(a.verifyPackages),
	}
}

func (a *app) verifyPackages(c *cli.Context, inventory *registry.Inventory) error {
	reports, repairable, err := verify(c, inventory)
	if err == nil && c.Bool("repair") && len(repairable) > 0 {
		if _, err = a.runChange(c, inventory, install.Request{Repair: repairable}, a.dialogue(c)); err == nil {
			reports, repairable, err = verify(c, inventory)
		}
	}
	if err != nil {
		return err
	}
	err = a.result(c, reports, func() { a.printReports(reports) })
	for _, report := range reports {
		if !report.OK {
			err = exitStatus(exitFailed)
		}
	}
	if len(repairable) > 0 {
		a.hint("`gce pkg verify --repair` restores what was fetched")
	}
	return err
}

func verify(c *cli.Context, inventory *registry.Inventory) (reports []install.Report, repairable []string, err error) {
	packages, err := namedOrAll(c, inventory)
	reports = make([]install.Report, len(packages))
	for i := 0; i < len(packages) && err == nil; i++ {
		if reports[i], err = install.Verify(c.Context, packages[i]); !reports[i].OK && packages[i].Source != registry.FromFolder {
			repairable = append(repairable, packages[i].Name)
		}
	}
	return reports, repairable, err
}

// namedOrAll returns the packages that the operands name, or all if there are none.
func namedOrAll(c *cli.Context, inventory *registry.Inventory) (packages []registry.Package, err error) {
	if c.NArg() == 0 {
		return inventory.List(c.Context)
	}
	for _, name := range c.Args().Slice() {
		p, err := inventory.Get(c.Context, name)
		if err != nil {
			return nil, err
		}
		packages = append(packages, p)
	}
	return packages, nil
}

func (a *app) printReports(reports []install.Report) {
	if len(reports) == 0 {
		a.note("there are no packages yet")
	}
	for _, r := range reports {
		verdict := "ok"
		if r.Error != "" {
			verdict = r.Error
		} else if !r.OK {
			verdict = units.Count(len(r.Modified)+len(r.Missing), "file") + " changed"
		}
		a.Out.Line("%s %s: %s", r.Name, r.Version, verdict)
		for i, paths := range [][]string{r.Modified, r.Missing, r.Added} {
			for _, path := range paths {
				a.Out.Line("  %-8s  %s", []string{"modified", "missing", "added"}[i], path)
			}
		}
	}
}
