package main

import (
	"context"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

type removeOptions struct {
	changeOptions
	names []string // none means all
	force bool
	purge bool
}

func (c *commandLine) pkgRemove() *command {
	var opts removeOptions
	return &command{
		name:    "remove",
		aliases: []string{"uninstall"},
		summary: "Remove packages",
		description: "Dependencies that nothing else needs are removed too. A folder that you added stays where it is.\n" +
			"With no name, gce removes every package, once it has read the word ACK from stdin.",
		examples: []string{"gce pkg remove wordfind", "gce pkg remove --force --purge fileserver"},
		args:     []argument{zeroOrMore("NAME", packageName, &opts.names)},
		flags: []cli.Flag{
			boolFlag(&opts.force, "force", "stop and unlock the packages first"),
			boolFlag(&opts.purge, "purge", "delete the packages' data too"),
			dryRunFlag(&opts.dryRun),
			yesFlag(&opts.yes),
			jsonFlag(&opts.json),
		},
		run: func(ctx context.Context) error { return c.removePackages(ctx, opts) },
	}
}

func (c *commandLine) removePackages(ctx context.Context, opts removeOptions) error {
	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	names, err := c.namesToRemove(ctx, core.manager, opts)
	if err != nil {
		return err
	}
	change := manager.Change{Remove: names, Purge: opts.purge, Force: opts.force, DryRun: opts.dryRun}
	ui := removalUI{
		changeUI:     c.newChangeUI(opts.yes),
		requested:    len(names),
		confirmPurge: opts.purge && len(opts.names) > 0, // removing all has been confirmed already
	}
	plan, err := core.manager.Apply(ctx, change, ui)
	c.clearStatus()
	if err != nil {
		return err
	}

	err = c.reportChange(plan, opts.changeOptions, "there are no packages to remove")
	if !opts.purge && !opts.dryRun {
		c.noteKeptData(core.inventory, plan)
	}
	return err
}

// namesToRemove returns the names that were given, or else all. Before removing all it asks even with
// --yes and off a terminal: an empty variable in `gce pkg remove --yes $name` must not clear the machine.
func (c *commandLine) namesToRemove(ctx context.Context, m *manager.Manager, opts removeOptions) ([]string, error) {
	if len(opts.names) > 0 {
		return opts.names, nil
	}
	names, err := m.Names(ctx)
	if err != nil {
		return nil, err
	}
	if len(names) == 0 || opts.dryRun {
		return names, nil
	}
	c.warn("this removes every package: %s", units.List(names, "and"))
	answer, _ := c.Ask(ctx, "Type ACK to go on:") // no answer is a refusal too
	if answer != "ACK" {
		return nil, fault.Errorf("the answer was not ACK, so %w", errDeclined).WithHint("to remove one package, name it")
	}
	return names, nil
}

// noteKeptData names the folders now, since no command knows a package once it has gone.
func (c *commandLine) noteKeptData(inventory *registry.Inventory, plan *install.Plan) {
	for _, step := range plan.Steps {
		if step.New != nil {
			continue
		}
		dir := inventory.DataDir(step.Name)
		if entries, _ := os.ReadDir(dir); len(entries) > 0 {
			c.note("the data of %s stays in %s", step.Name, dir)
		}
	}
}

// removalUI asks only if a removal does more than the command line says, or what cannot be undone.
type removalUI struct {
	changeUI
	requested    int // how many packages the user asked to remove
	confirmPurge bool
}

func (ui removalUI) ConfirmPlan(ctx context.Context, plan *install.Plan) error {
	removesMore := len(plan.Steps) > ui.requested
	if removesMore {
		ui.printPlan(ui.Err, plan)
	}
	if ui.confirmPurge {
		var names []string
		for _, step := range plan.Steps {
			names = append(names, step.Name)
		}
		question := fmt.Sprintf("Remove %s, and delete the data for good?", units.List(names, "and"))
		return ui.confirm(ctx, ui.assumeYes, question, defaultNo)
	}
	if removesMore {
		return ui.confirm(ctx, ui.assumeYes, "Continue?", defaultYes)
	}
	return nil
}
