package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// changeFlags are the flags of a command that goes through the planner, after its own.
func changeFlags(own ...cli.Flag) []cli.Flag {
	return append(own,
		&cli.StringSliceFlag{Name: "variant", Usage: "answer a variant question with `LABEL=VALUE`; may be repeated"},
		dryRunFlag(), yesFlag(), jsonFlag(),
	)
}

func dryRunFlag() cli.Flag {
	return &cli.BoolFlag{Name: "dry-run", Usage: "print the plan, and change nothing"}
}

// change carries out a request and prints the outcome. Nothing is its note for an empty plan.
func (a *app) change(c *cli.Context, inventory *registry.Inventory, request install.Request, nothing string) error {
	plan, err := a.runChange(c, inventory, request, a.dialogue(c))
	if err != nil {
		return err
	}
	return a.finishChange(c, plan, nothing)
}

func (a *app) runChange(c *cli.Context, inventory *registry.Inventory, request install.Request, ui install.UI) (*install.Plan, error) {
	if request.DryRun = c.Bool("dry-run"); request.Variants == nil {
		request.Variants = map[string]string{}
	}
	for _, pair := range c.StringSlice("variant") {
		label, value, _ := strings.Cut(pair, "=")
		if label == "" || value == "" {
			return nil, usageError(c.App.Name, "--variant takes LABEL=VALUE, not %q", pair)
		}
		request.Variants[label] = value
	}
	defer a.Err.Status()
	return install.Run(c.Context, inventory, request, ui)
}

// finishChange prints a plan that has been carried out, or under --dry-run would be.
func (a *app) finishChange(c *cli.Context, plan *install.Plan, nothing string) error {
	err := a.result(c, plan, func() { a.printChange(c, plan) })
	if len(plan.Steps) == 0 && len(plan.Skipped) == 0 {
		a.note("%s", nothing)
	}
	for _, note := range plan.Notes {
		a.note("%s", note)
	}
	for _, skip := range plan.Skipped {
		a.printError(fault.Errorf("%s is left out: %w", skip.Name, skip.Err))
		err = exitStatus(exitFailed)
	}
	return err
}

func (a *app) printChange(c *cli.Context, plan *install.Plan) {
	if c.Bool("dry-run") {
		a.printPlan(a.Out, plan)
	} else {
		a.printOutcome(plan)
	}
}

// A dialogue is the planner's way to the user at the command line.
type dialogue struct {
	*app
	*fetchBoard
	command *cli.Context
}

func (a *app) dialogue(c *cli.Context) dialogue {
	return dialogue{a, &fetchBoard{to: a.Err}, c}
}

func (d dialogue) Choose(ctx context.Context, q *headerfile.Question) (string, error) {
	if !d.Interactive() {
		return "", q
	}
	d.Err.Labelled(terminal.Bold, q.Package, "comes in variants. Your choice of %s holds for every package.", q.Label)
	rows := make([][]string, len(q.Choices))
	for i, choice := range q.Choices {
		rows[i] = []string{fmt.Sprintf("  %d)", i+1), choice, q.Descriptions[choice]}
	}
	d.Err.Table(nil, rows)
	for {
		answer, err := d.Ask(ctx, fmt.Sprintf("Which %s? [1-%d]", q.Label, len(q.Choices)))
		if err != nil {
			return "", q
		}
		if slices.Contains(q.Choices, answer) {
			return answer, nil
		}
		if n, err := strconv.Atoi(answer); err == nil && n >= 1 && n <= len(q.Choices) {
			return q.Choices[n-1], nil
		}
	}
}

func (d dialogue) ConfirmPlan(_ context.Context, plan *install.Plan) error {
	if len(plan.Steps) == 0 {
		return nil
	}
	d.printPlan(d.Err, plan)
	err := d.confirm(d.command, "Go on?", true)
	d.expect(plan)
	return err
}

// ConfirmWarnings asks nothing: the warnings were part of the plan.
func (dialogue) ConfirmWarnings(context.Context, *install.Plan) error { return nil }
