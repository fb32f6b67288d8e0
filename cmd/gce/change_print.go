package main

import (
	"cmp"
	"fmt"
	"maps"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/internal/text/version"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func (c *commandLine) printPlan(to *terminal.Stream, plan *install.Plan) {
	var rows [][]string
	for _, step := range plan.Steps {
		verb, _ := stepVerbs(step)
		rows = append(rows, []string{verb, step.Name, stepVersions(step), stepDetails(step)})
	}
	to.Table(nil, rows)

	for _, step := range plan.Steps {
		if step.New != nil && step.New.Source == registry.FromFolder {
			c.printProblems(step.Problems) // whoever adds a folder can fix it
		}
		if step.Signer != nil {
			c.note("%s is signed by %s", step.Name, step.Signer)
		}
		if hosts := step.DownloadHosts(); len(hosts) > 0 {
			c.note("%s downloads from %s", step.Name, units.List(hosts, "and"))
		}
		if step.Setup != nil {
			c.note("%s is set up with: %s", step.Name, step.Setup)
		}
		for _, requirement := range step.Requirements {
			c.note("%s requires %s", step.Name, requirement)
		}
		if step.Warning != "" {
			c.warn("%s: %s", step.Name, step.Warning)
		}
		for _, warning := range step.CommandWarnings {
			c.warn("%s: %s", step.Name, warning)
		}
	}
	c.printPlanPermissions(plan)
}

func (c *commandLine) printOutcome(plan *install.Plan) {
	for _, step := range plan.Steps {
		_, verb := stepVerbs(step)
		c.Out.Line("%s %s %s", verb, step.Name, stepVersions(step))
		if len(step.LeftBehind) > 0 && keepsOldVersion(step) {
			c.note("what %s wrote in its own folder stays with the old version, in %s: %s",
				step.Name, step.Old.Dir, units.ShortList(step.LeftBehind))
		}
	}
}

// keepsOldVersion reports whether the version that a step replaces stays for a rollback.
func keepsOldVersion(step install.Step) bool {
	return step.New.Previous != nil && step.New.Previous.Dir == step.Old.Dir
}

// stepVerbs names a step, in a plan and once it is done.
func stepVerbs(step install.Step) (planned, done string) {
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
	case version.Less(step.New.Version, step.Old.Version):
		return "downgrade", "downgraded"
	default:
		return "update", "updated"
	}
}

func stepVersions(step install.Step) string {
	from := step.Old
	to := step.New
	switch {
	case from == nil:
		return to.Version
	case to == nil:
		return from.Version
	case from.Version != to.Version:
		return from.Version + " -> " + to.Version
	case from.Commit != to.Commit:
		return fmt.Sprintf("%s (%.7s -> %.7s)", to.Version, from.Commit, to.Commit)
	default:
		return to.Version
	}
}

// stepDetails says why a step is taken, and with what source, pin and variant.
func stepDetails(step install.Step) string {
	from := step.Old
	to := step.New
	if to == nil {
		if from.Explicit {
			return ""
		}
		return "no longer needed"
	}

	var parts []string
	if step.Action == install.Install {
		parts = append(parts, "from "+to.Where())
	}
	if !to.Explicit && len(step.NeededBy) > 0 {
		parts = append(parts, "for "+units.List(step.NeededBy, "and"))
	}
	wasDependency := from != nil && !from.Explicit
	if wasDependency && to.Explicit {
		parts = append(parts, "now installed explicitly")
	}
	wasPinned := from != nil && pinOf(from) != ""
	if pin := pinOf(to); pin != "" {
		parts = append(parts, "pinned to "+pin)
	} else if wasPinned {
		parts = append(parts, "no longer pinned")
	}
	if len(to.Variant) > 0 {
		parts = append(parts, "with "+headerfile.FormatLabels(to.Variant))
	}
	if len(step.Commands) > 0 {
		parts = append(parts, "adding "+commandList(step.Commands))
	}
	return strings.Join(parts, ", ")
}

func commandList(names []string) string {
	if len(names) == 1 {
		return "the command " + names[0]
	}
	return "the commands " + units.List(names, "and")
}

// pinOf describes the range or the ref that updates keep to. A package has at most one of them.
func pinOf(p *registry.Package) string {
	if tag, isTag := strings.CutPrefix(p.Ref, "refs/tags/"); isTag {
		return "tag " + tag
	}
	if branch, isBranch := strings.CutPrefix(p.Ref, "refs/heads/"); isBranch {
		return "branch " + branch
	}
	return cmp.Or(p.Range, p.Ref)
}
