package main

import (
	"cmp"
	"fmt"
	"maps"
	"strings"

	"github.com/Masterminds/semver/v3"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func (a *app) printPlan(to *terminal.Stream, plan *install.Plan) {
	var rows [][]string
	for _, step := range plan.Steps {
		verb, _ := verbs(step)
		rows = append(rows, []string{verb, step.Name, versions(step), remark(step)})
	}
	to.Table(nil, rows)
	for _, step := range plan.Steps {
		if step.New != nil && step.New.Source == registry.FromFolder {
			a.printProblems(step.Problems) // whoever adds a folder can mend it
		}
		for _, requirement := range step.Requirements {
			a.note("%s requires %s", step.Name, requirement)
		}
		if step.Warning != "" {
			a.warn("%s: %s", step.Name, step.Warning)
		}
	}
}

func (a *app) printOutcome(plan *install.Plan) {
	for _, step := range plan.Steps {
		_, done := verbs(step)
		a.Out.Line("%s %s %s", done, step.Name, versions(step))
		if files := step.LeftBehind; len(files) > 0 {
			const most = 5
			if len(files) > most {
				files = append(files[:most:most], fmt.Sprint(len(files)-most, " more"))
			}
			a.note("what %s wrote in its own folder stays with the old version, in %s: %s", step.Name, step.Old.Dir, units.List(files, "and"))
		}
	}
}

// verbs names a step, as a plan has it and once it is done.
func verbs(step install.Step) (planned, done string) {
	switch {
	case step.Action == install.Remove:
		return "remove", "removed"
	case step.New.Source == registry.FromFolder:
		return "add", "added"
	case step.Action == install.Install:
		return "install", "installed"
	case step.Action == install.Adjust && !maps.Equal(step.Old.Variant, step.New.Variant):
		return "switch", "switched"
	case step.Action == install.Adjust:
		return "keep", "kept"
	case step.New.Commit == step.Old.Commit:
		return "restore", "restored"
	case step.Old.Previous != nil && step.New.Dir == step.Old.Previous.Dir:
		return "roll back", "rolled back"
	case isLower(step.New.Version, step.Old.Version):
		return "downgrade", "downgraded"
	}
	return "update", "updated"
}

// isLower is false unless both are semantic versions.
func isLower(version, than string) bool {
	a, errA := semver.NewVersion(version)
	b, errB := semver.NewVersion(than)
	return errA == nil && errB == nil && a.LessThan(b)
}

func versions(step install.Step) string {
	from, to := step.Old, step.New
	switch {
	case from == nil || to == nil:
		return cmp.Or(from, to).Version
	case from.Version != to.Version:
		return from.Version + " -> " + to.Version
	case from.Commit != to.Commit:
		return fmt.Sprintf("%s (%.7s -> %.7s)", to.Version, from.Commit, to.Commit)
	}
	return to.Version
}

// remark says why a step is taken, and with what.
func remark(step install.Step) string {
	p := step.New
	if p == nil && step.Old.Explicit {
		return ""
	} else if p == nil {
		return "no longer needed"
	}
	var parts []string
	if step.Action == install.Install {
		parts = append(parts, "from "+p.Where())
	}
	if !p.Explicit && len(step.NeededBy) > 0 {
		parts = append(parts, "for "+units.List(step.NeededBy, "and"))
	} else if step.Old != nil && p.Explicit && !step.Old.Explicit {
		parts = append(parts, "now in its own right")
	}
	if pin := p.Range + p.Ref; pin != "" {
		parts = append(parts, "keeping to "+pin)
	} else if step.Old != nil && step.Old.Range+step.Old.Ref != "" {
		parts = append(parts, "no longer pinned")
	}
	if len(p.Variant) > 0 {
		parts = append(parts, "with "+headerfile.FormatLabels(p.Variant))
	}
	return strings.Join(parts, ", ")
}
