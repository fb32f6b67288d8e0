package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/units"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
)

func (a *app) pkgRemove() *cli.Command {
	return &cli.Command{
		Name:      "remove",
		Aliases:   []string{"uninstall"},
		Usage:     "Remove packages",
		ArgsUsage: "[NAME...]",
		Description: "A folder that you added stays where it is. With no name, gce removes every\n" +
			"package, once it has read the word ACK from stdin.",
		UsageText: "gce pkg remove wordfind\ngce pkg remove --force --purge fileserver",
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "force", Usage: "stop the packages first"},
			&cli.BoolFlag{Name: "purge", Usage: "delete the packages' data too"},
			yesFlag(), jsonFlag(),
		},
		Action: withRunner(a.removePackages),
	}
}

func (a *app) removePackages(c *cli.Context, reg *registry.Registry, r *runner.Runner) error {
	names, err := a.namesToRemove(c, reg)
	if err != nil {
		return err
	}
	if c.Bool("force") {
		if _, err := r.Stop(func(p runner.Process) bool { return slices.ContainsFunc(names, p.Matches) }); err != nil {
			return err
		}
	}
	removed, err := reg.Remove(c.Context, names, c.Bool("purge"))
	if err != nil {
		return err
	}
	return a.result(c, append([]registry.Package{}, removed...), func() {
		for _, p := range removed {
			a.Out.Line("removed %s %s", p.Name, p.Version)
		}
	})
}

// namesToRemove checks every name, and asks, before anything is stopped.
func (a *app) namesToRemove(c *cli.Context, reg *registry.Registry) (names []string, err error) {
	if c.NArg() == 0 {
		return a.confirmRemovingAll(c, reg)
	}
	for _, name := range c.Args().Slice() {
		p, err := reg.Get(c.Context, name)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(names, p.Name) {
			names = append(names, p.Name)
		}
	}
	if c.Bool("purge") {
		err = a.confirm(c, "Remove "+units.List(names, "and")+", and delete the data for good?", false)
	}
	return names, err
}

// confirmRemovingAll asks even with --yes and off a terminal: an empty
// variable in `gce pkg remove --yes $name` must not clear the machine.
func (a *app) confirmRemovingAll(c *cli.Context, reg *registry.Registry) (names []string, err error) {
	packages, err := reg.List(c.Context)
	if err != nil {
		return nil, err
	}
	if len(packages) == 0 {
		a.note("there are no packages to remove")
		return nil, nil
	}
	for _, p := range packages {
		names = append(names, p.Name)
	}
	a.warn("this removes every package: %s", units.List(names, "and"))
	if answer, _ := a.Ask(c.Context, "Type ACK to go on:"); answer != "ACK" {
		return nil, fault.Errorf("the answer was not ACK, so %w", errDeclined).WithHint("to remove one package, name it")
	}
	return names, nil
}
