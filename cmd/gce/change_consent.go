package main

import (
	"context"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/install"
)

func acceptFlag(to *[]string) cli.Flag {
	return repeatedFlag(to, "accept", "consent to `WHAT` without being asked: "+units.List(manager.ConsentWords(), "or"))
}

func (c *commandLine) parseAccept(words []string) ([]install.ConsentKind, error) {
	kinds, err := manager.ParseAccept(words)
	if err != nil {
		return nil, c.usageError("--accept %w", err)
	}
	return kinds, nil
}

// Consent asks on a terminal, also under --yes, and takes Enter alone for a no.
func (ui changeUI) Consent(ctx context.Context, consent install.Consent) (bool, error) {
	if !ui.Interactive() {
		return false, ui.refuse(consent)
	}
	ui.printConsent(ui.Err, consent)
	ui.Err.Line("%s", consent.Terms)
	return ui.Confirm(ctx, consent.Question, false)
}

// refuse returns the refusal of a consent, with a hint that suits the command that is running.
func (c *commandLine) refuse(consent install.Consent) error {
	if _, err := c.current.findFlag("accept"); err != nil {
		return consent.Refusal()
	}
	return fault.Errorf("%w", consent.Refusal()).
		WithHint("run the command on a terminal to be asked, or add `--accept %s`", consent.Kind)
}

func (c *commandLine) printConsent(to *terminal.Stream, consent install.Consent) {
	to.Line("%s:", consent.Reason)
	for _, detail := range consent.Details {
		to.Line("    %s", detail)
	}
}

// printConsents lists what a plan would ask for.
func (c *commandLine) printConsents(to *terminal.Stream, plan *install.Plan) {
	for _, step := range plan.Steps {
		for _, consent := range step.Consents {
			c.printConsent(to, consent)
			to.Line("  This needs your consent, on a terminal or with `--accept %s`.", consent.Kind)
		}
	}
}
