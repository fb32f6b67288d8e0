package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/registry/install"
)

// changeUI is the install.UI of the command line.
type changeUI struct {
	*commandLine
	*changeProgress
	assumeYes bool
}

func (c *commandLine) newChangeUI(assumeYes bool) changeUI {
	return changeUI{commandLine: c, changeProgress: &changeProgress{to: c.Err}, assumeYes: assumeYes}
}

// Choose asks until it gets one of the choices. If it cannot ask, the question itself is the error.
func (ui changeUI) Choose(ctx context.Context, q *headerfile.Question) (string, error) {
	if !ui.Interactive() {
		return "", q
	}
	ui.Err.Labelled(terminal.Bold, q.Package, "comes in variants. Your choice of %s applies to every package.", q.Label)
	rows := make([][]string, len(q.Choices))
	for i, choice := range q.Choices {
		rows[i] = []string{fmt.Sprintf("  %d)", i+1), choice, q.Descriptions[choice]}
	}
	ui.Err.Table(nil, rows)

	for {
		answer, err := ui.Ask(ctx, fmt.Sprintf("Which %s? [1-%d]", q.Label, len(q.Choices)))
		if err != nil {
			return "", q
		}
		if slices.Contains(q.Choices, answer) {
			return answer, nil
		}
		number, err := strconv.Atoi(answer)
		if err == nil && number >= 1 && number <= len(q.Choices) {
			return q.Choices[number-1], nil
		}
	}
}

func (ui changeUI) ConfirmPlan(ctx context.Context, plan *install.Plan) error {
	if len(plan.Steps) == 0 {
		return nil
	}
	ui.printPlan(ui.Err, plan)
	ui.expectFetches(plan)
	return ui.confirm(ctx, ui.assumeYes, "Continue?", defaultYes)
}

// ConfirmWarnings asks nothing: the warnings were part of the plan.
func (changeUI) ConfirmWarnings(context.Context, *install.Plan) error { return nil }
