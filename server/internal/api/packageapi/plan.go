package packageapi

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server/internal/web"
)

// entry is a package in a plan.
type entry struct {
	release
	Requirements []string `json:"requirements"`
	NeededBy     []string `json:"neededBy,omitempty"`
}

// remarks are what a plan has to say besides its steps. A package may be left
// out at any stage, so both confirmations carry them, and the last frame too.
type remarks struct {
	Skipped []skipped `json:"skipped"`
	Notes   []string  `json:"notes"`
}

type skipped struct {
	web.Problem
	Name string `json:"name"`
}

func remarksOn(plan *install.Plan) remarks {
	r := remarks{Skipped: []skipped{}, Notes: orEmpty(plan.Notes)}
	for _, skip := range plan.Skipped {
		// A failure of no known kind lies in the package's own files, such as a folder that is gone.
		r.Skipped = append(r.Skipped, skipped{problemOf(skip.Err, "extraction-failed"), skip.Name})
	}
	return r
}

// ConfirmPlan lists a package that changes its version or variant both to remove and to install.
func (d *dialogue) ConfirmPlan(ctx context.Context, plan *install.Plan) error {
	frame := struct {
		*prompt
		ToRemove  []entry `json:"toRemove"`
		ToInstall []entry `json:"toInstall"`
		ToAdjust  []entry `json:"toAdjust"`
		remarks
	}{newPrompt("/prompt/confirmation/update/plan", yes, no), []entry{}, []entry{}, []entry{}, remarksOn(plan)}
	for _, step := range plan.Steps {
		if step.Action == install.Adjust && maps.Equal(step.Old.Variant, step.New.Variant) {
			frame.ToAdjust = append(frame.ToAdjust, entry{releaseOf(*step.New), step.Requirements, step.NeededBy})
			continue
		}
		if step.Old != nil {
			frame.ToRemove = append(frame.ToRemove, entry{releaseOf(*step.Old), []string{}, nil})
		}
		if step.New != nil {
			d.ids[step.Name] = releaseOf(*step.New).Package
			frame.ToInstall = append(frame.ToInstall, entry{releaseOf(*step.New), step.Requirements, step.NeededBy})
		}
	}
	if err := d.confirm(ctx, frame.prompt, frame); err != nil {
		return err
	}
	d.announce(plan.Steps)
	return nil
}

// ConfirmWarnings adds to the authors' warnings the files that a new version will not have.
func (d *dialogue) ConfirmWarnings(ctx context.Context, plan *install.Plan) error {
	d.announce(plan.Steps) // a package may have been left out since
	frame := struct {
		*prompt
		Warnings map[string][]string `json:"warnings"`
		remarks
	}{newPrompt("/prompt/confirmation/update/warnings", yes, no), map[string][]string{}, remarksOn(plan)}
	for _, step := range plan.Steps {
		if warnings := warningsOn(step); len(warnings) > 0 {
			frame.Warnings[releaseOf(*step.New).Package] = warnings
		}
	}
	return d.confirm(ctx, frame.prompt, frame)
}

func warningsOn(step install.Step) (warnings []string) {
	if step.Warning != "" {
		warnings = append(warnings, step.Warning)
	}
	if files := step.LeftBehind; len(files) > 0 {
		const most = 5
		if len(files) > most {
			files = append(files[:most:most], fmt.Sprint(len(files)-most, " more"))
		}
		warnings = append(warnings, "the new version does not get what was written into the old one's folder: "+units.List(files, "and"))
	}
	return warnings
}

// announce shows live clients the versions that steps lead to, in place of those it has shown before.
func (d *dialogue) announce(steps []install.Step) {
	const source = "update"
	var names []string
	for _, step := range steps {
		if step.Action == install.Replace {
			names = append(names, step.Name)
			d.State.Annotate(step.Name, source, map[string]any{"nvalue": step.New.Version})
		}
	}
	for _, name := range d.announced {
		if !slices.Contains(names, name) {
			d.State.Annotate(name, source, nil)
		}
	}
	d.announced = names
}
