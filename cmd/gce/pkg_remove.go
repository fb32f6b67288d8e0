package main

import (
	"context"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/runner"
)

func (a *app) pkgRemove() *cli.Command {
	return &cli.Command{
		Name:      "remove",
		Aliases:   []string{"uninstall"},
		Usage:     "Remove packages",
		ArgsUsage: "[NAME...]",
		Description: "Dependencies that nothing else needs go too. A folder that you added stays where it is.\n" +
			"With no name, gce removes every package, once it has read the word ACK from stdin.",
		UsageText: "gce pkg remove wordfind\ngce pkg remove --force --purge fileserver",
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "force", Usage: "stop and unlock the packages first"},
			&cli.BoolFlag{Name: "purge", Usage: "delete the packages' data too"},
			dryRunFlag(), yesFlag(), jsonFlag(),
		},
		Action: withRunner(a.removePackages),
	}
}

func (a *app) removePackages(c *cli.Context, inventory *registry.Inventory, r *runner.Runner) (err error) {
	names := c.Args().Slice()
	if len(names) == 0 {
		if names, err = a.confirmRemovingAll(c, inventory); err != nil {
			return err
		}
	}
	if !c.Bool("force") { // a refusal belongs before the question, and in a dry run
		if err := inventory.CheckUnused(c.Context, names...); err != nil {
			return err
		}
	}
	ui := &removal{dialogue: a.dialogue(c), inventory: inventory, runner: r, names: names}
	defer ui.end()
	plan, err := a.runChange(c, inventory, install.Request{Remove: names, Purge: c.Bool("purge"), Unlock: c.Bool("force")}, ui)
	if err != nil {
		return err
	}
	if !c.Bool("purge") && !c.Bool("dry-run") {
		defer a.noteKeptData(inventory, plan)
	}
	return a.finishChange(c, plan, "there are no packages to remove")
}

// noteKeptData names the folders now, since no command knows a package once it has gone.
func (a *app) noteKeptData(inventory *registry.Inventory, plan *install.Plan) {
	for _, step := range plan.Steps {
		dir := inventory.DataDir(step.Name)
		if entries, _ := os.ReadDir(dir); step.New == nil && len(entries) > 0 {
			a.note("the data of %s stays in %s", step.Name, dir)
		}
	}
}

// A removal asks only if it does more than the command line says, or what cannot be undone.
type removal struct {
	dialogue
	inventory *registry.Inventory
	runner    *runner.Runner
	names     []string
	begun     func() // ends the removal
}

func (r *removal) end() {
	if r.begun != nil {
		r.begun()
	}
}

func (r *removal) ConfirmPlan(ctx context.Context, plan *install.Plan) (err error) {
	c := r.command
	var going []string
	for _, step := range plan.Steps {
		going = append(going, step.Name)
	}
	if len(going) > len(r.names) {
		r.printPlan(r.Err, plan)
	}
	if c.Bool("purge") && c.NArg() > 0 {
		err = r.confirm(c, "Remove "+units.List(going, "and")+", and delete the data for good?", false)
	} else if len(going) > len(r.names) {
		err = r.confirm(c, "Go on?", true)
	}
	if err != nil || !c.Bool("force") || r.begun != nil {
		return err
	}
	// First the mark, or a package could be started again between being stopped and removed.
	if r.begun, err = r.inventory.BeginRemoval(ctx, r.names, true); err == nil {
		_, err = r.runner.Stop(func(p runner.Process) bool { return slices.ContainsFunc(r.names, p.Matches) })
	}
	return err
}

// confirmRemovingAll asks even with --yes and off a terminal: an empty
// variable in `gce pkg remove --yes $name` must not clear the machine.
func (a *app) confirmRemovingAll(c *cli.Context, inventory *registry.Inventory) (names []string, err error) {
	packages, err := inventory.List(c.Context)
	if err != nil {
		return nil, err
	}
	for _, p := range packages {
		names = append(names, p.Name)
	}
	if len(names) == 0 || c.Bool("dry-run") {
		return names, nil
	}
	a.warn("this removes every package: %s", units.List(names, "and"))
	if answer, _ := a.Ask(c.Context, "Type ACK to go on:"); answer != "ACK" {
		return nil, fault.Errorf("the answer was not ACK, so %w", errDeclined).WithHint("to remove one package, name it")
	}
	return names, nil
}
