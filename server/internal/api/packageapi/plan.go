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

	Commands        []string `json:"commands,omitempty"`
	CommandWarnings []string `json:"commandWarnings,omitempty"`

	Permissions *install.Permissions `json:"permissions,omitempty"`
	AddedRights []string             `json:"addedRights,omitempty"`

	Signer        string                `json:"signer,omitempty"`
	DownloadHosts []string              `json:"downloadHosts,omitempty"`
	Setup         string                `json:"setup,omitempty"`
	Consents      []install.ConsentKind `json:"consents,omitempty"`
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
		r.Skipped = append(r.Skipped, skipped{Problem: problemOf(skip.Err, "extraction-failed"), Name: skip.Name})
	}
	return r
}

type planPrompt struct {
	*prompt
	ToRemove  []entry `json:"toRemove"`
	ToInstall []entry `json:"toInstall"`
	ToAdjust  []entry `json:"toAdjust"`
	remarks
}

// ConfirmPlan lists a package that changes its version or variant both to remove and to install.
func (d *dialogue) ConfirmPlan(ctx context.Context, plan *install.Plan) error {
	frame := planPrompt{
		prompt:    newPrompt("/prompt/confirmation/update/plan", yes, no),
		ToRemove:  []entry{},
		ToInstall: []entry{},
		ToAdjust:  []entry{},
		remarks:   remarksOn(plan),
	}
	for _, step := range plan.Steps {
		if step.New != nil {
			d.ids[step.Name] = releaseOf(*step.New).Package
		}
		if step.Action == install.Adjust && maps.Equal(step.Old.Variant, step.New.Variant) {
			frame.ToAdjust = append(frame.ToAdjust, newEntry(step))
			continue
		}
		if step.Old != nil {
			frame.ToRemove = append(frame.ToRemove, entry{release: releaseOf(*step.Old), Requirements: []string{}})
		}
		if step.New != nil {
			frame.ToInstall = append(frame.ToInstall, newEntry(step))
		}
	}

	if err := d.confirm(ctx, frame.prompt, frame); err != nil {
		return err
	}
	d.showTargetVersions(plan.Steps)
	return nil
}

// newEntry returns the package as step leaves it.
func newEntry(step install.Step) entry {
	e := entry{
		release:         releaseOf(*step.New),
		Requirements:    step.Requirements,
		NeededBy:        step.NeededBy,
		Commands:        step.Commands,
		CommandWarnings: step.CommandWarnings,
		Permissions:     step.Permissions,
		AddedRights:     step.AddedRights,
		DownloadHosts:   step.DownloadHosts(),
	}
	if step.Signer != nil {
		e.Signer = step.Signer.String()
	}
	if step.Setup != nil {
		e.Setup = step.Setup.String()
	}
	for _, consent := range step.Consents {
		e.Consents = append(e.Consents, consent.Kind)
	}
	return e
}

type warningsPrompt struct {
	*prompt
	Warnings map[string][]string `json:"warnings"`
	remarks
}

// ConfirmWarnings adds to the authors' warnings the files that a new version will not have.
func (d *dialogue) ConfirmWarnings(ctx context.Context, plan *install.Plan) error {
	d.showTargetVersions(plan.Steps) // a package may have been left out since the plan was confirmed
	frame := warningsPrompt{
		prompt:   newPrompt("/prompt/confirmation/update/warnings", yes, no),
		Warnings: map[string][]string{},
		remarks:  remarksOn(plan),
	}
	for _, step := range plan.Steps {
		if warnings := warningsOn(step); len(warnings) > 0 {
			frame.Warnings[releaseOf(*step.New).Package] = warnings
		}
	}
	return d.confirm(ctx, frame.prompt, frame)
}

func warningsOn(step install.Step) []string {
	var warnings []string
	if step.Warning != "" {
		warnings = append(warnings, step.Warning)
	}
	if len(step.LeftBehind) > 0 {
		files := listFiles(step.LeftBehind)
		warnings = append(warnings, "the new version does not get what was written into the old one's folder: "+files)
	}
	return warnings
}

// listFiles names the first few files, and counts the rest.
func listFiles(files []string) string {
	const maxNamed = 5
	if len(files) > maxNamed {
		rest := fmt.Sprint(len(files)-maxNamed, " more")
		files = append(slices.Clone(files[:maxNamed]), rest)
	}
	return units.List(files, "and")
}

// showTargetVersions shows live clients the versions that steps lead to, in place of those it has shown before.
func (d *dialogue) showTargetVersions(steps []install.Step) {
	shown := map[string]func(){}
	for _, step := range steps {
		if step.Action == install.Replace {
			shown[step.Name] = d.State.ShowTargetVersion(d.Life, step.Name, step.New.Version)
		}
	}
	for name, hide := range d.shownTargets {
		if shown[name] == nil {
			hide()
		}
	}
	d.shownTargets = shown
}
