package main

import (
	"context"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/install"
)

// changeOptions are the options of every command that makes a change.
type changeOptions struct {
	variants []string // each is LABEL=VALUE
	accept   []string
	minAge   optionalString
	dryRun   bool
	yes      bool
	json     bool
}

// changeFlags returns a command's own flags, followed by those of a change.
func changeFlags(opts *changeOptions, own ...cli.Flag) []cli.Flag {
	return append(own,
		repeatedFlag(&opts.variants, "variant", "answer a variant question with `LABEL=VALUE`"),
		acceptFlag(&opts.accept),
		dryRunFlag(&opts.dryRun),
		yesFlag(&opts.yes),
		jsonFlag(&opts.json),
	)
}

func minAgeFlag(to *optionalString) cli.Flag {
	return optionalFlag(to, "min-age", "skip versions published less than `DURATION` ago, such as 7d; default GCE_MIN_AGE")
}

func dryRunFlag(to *bool) cli.Flag {
	return boolFlag(to, "dry-run", "print the plan, and change nothing")
}

// applyChange has the manager apply a change, and prints the outcome, or emptyNote if there was nothing to do.
func (c *commandLine) applyChange(ctx context.Context, change manager.Change, opts changeOptions, emptyNote string) error {
	variants, err := c.parseVariants(opts.variants)
	if err != nil {
		return err
	}
	accept, err := c.parseAccept(opts.accept)
	if err != nil {
		return err
	}
	if opts.minAge.given {
		minAge, err := units.ParseDuration(opts.minAge.value)
		if err != nil {
			return c.usageError("--min-age: %w", err)
		}
		change.MinAge = &minAge
	}
	change.Variants = variants
	change.Accept = accept
	change.DryRun = opts.dryRun

	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	plan, err := core.manager.Apply(ctx, change, c.newChangeUI(opts.yes))
	c.clearStatus()
	if err != nil {
		return err
	}
	err = c.reportChange(plan, opts, emptyNote)
	addsCommand := slices.ContainsFunc(plan.Steps, func(step install.Step) bool { return len(step.Commands) > 0 })
	if addsCommand && !opts.dryRun {
		c.hintAtPath(home.Dir(core.inventory.Home()).Bin())
	}
	return err
}

func (c *commandLine) parseVariants(pairs []string) (map[string]string, error) {
	variants := map[string]string{}
	for _, pair := range pairs {
		label, value, _ := strings.Cut(pair, "=")
		if label == "" || value == "" {
			return nil, c.usageError("--variant takes LABEL=VALUE, not %q", pair)
		}
		variants[label] = value
	}
	return variants, nil
}

// reportChange prints a plan that has been carried out, or under --dry-run would be.
func (c *commandLine) reportChange(plan *install.Plan, opts changeOptions, emptyNote string) error {
	var err error
	switch {
	case opts.json:
		err = c.Out.JSON(plan)
	case opts.dryRun:
		c.printPlan(c.Out, plan)
		c.printConsents(c.Out, plan)
	default:
		c.printOutcome(plan)
	}

	if len(plan.Steps) == 0 && len(plan.Skipped) == 0 {
		if plan.HoldsBack {
			emptyNote = "nothing changes"
		}
		c.note("%s", emptyNote)
	}
	for _, note := range plan.Notes {
		c.note("%s", note)
	}
	for _, skip := range plan.Skipped {
		c.printError(fault.Errorf("%s is left out: %w", skip.Name, skip.Err))
	}
	if len(plan.Skipped) > 0 {
		return exitStatus(exitFailed)
	}
	return err
}
