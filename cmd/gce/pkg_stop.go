package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
)

func (a *app) pkgStop() *cli.Command {
	return &cli.Command{
		Name:        "stop",
		Usage:       "End the processes of a package or an operation",
		ArgsUsage:   "[NAME|./FOLDER|OID...]",
		Description: "gce asks them to end, kills those that do not, and returns once all are gone.\nA folder stands for the name in its Headerfile.",
		UsageText:   "gce pkg stop fileserver\ngce pkg stop --all",
		Flags:       []cli.Flag{&cli.BoolFlag{Name: "all", Usage: "end the processes of every package"}, jsonFlag()},
		Action:      withRunner(a.stopProcesses),
	}
}

func (a *app) stopProcesses(c *cli.Context, inventory *registry.Inventory, r *runner.Runner) error {
	operands := c.Args().Slice()
	if c.Bool("all") == (len(operands) > 0) {
		return usageError(c.App.Name, "name a package or an operation, or else give --all")
	}
	var names []string
	for _, operand := range operands {
		name, err := nameOf(operand)
		if err != nil {
			return err
		}
		names = append(names, name)
	}
	stopped, err := r.Stop(func(p runner.Process) bool { return c.Bool("all") || slices.ContainsFunc(names, p.Matches) })
	if err != nil {
		return err
	}
	err = a.result(c, stopped, func() {
		for _, p := range stopped {
			a.Out.Line("stopped %s (%s)", p.Package, units.Count(len(p.PIDs), "process"))
		}
	})
	if c.Bool("all") && len(stopped) == 0 {
		a.note("no package is running")
	}
	for i, name := range names {
		if slices.ContainsFunc(stopped, func(p runner.Process) bool { return p.Matches(name) }) {
			continue
		}
		// What has already ended is as the user wants it; a mistyped name is not.
		_, noPackage := inventory.Get(c.Context, name)
		if _, noLog := r.FindLog(name); noPackage != nil && noLog != nil && !isFolder(operands[i]) {
			return fault.Errorf("no package or operation is named %q", name).WithHint("%s", fault.Hint(noPackage))
		}
		a.note("%s is not running", name)
	}
	return err
}
