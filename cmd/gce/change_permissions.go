package main

import (
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/install"
)

// A rightsGroup is the packages of a plan that may do the same. One line serves them all, so that a long plan stays short.
type rightsGroup struct {
	install.Permissions
	names []string
}

// printPlanPermissions says what the packages may do, what an update adds, and what this system leaves open.
func (c *commandLine) printPlanPermissions(plan *install.Plan) {
	var gaps []string
	for _, group := range groupByRights(plan.Steps) {
		if group.Caution {
			c.warn("%s", group.sentence())
		} else {
			c.note("%s", group.sentence())
		}
		if group.Confined {
			gaps = group.Gaps
		}
	}
	for _, step := range plan.Steps {
		if len(step.AddedRights) > 0 {
			added := strings.Join(step.AddedRights, "; to ")
			c.warn("%s now also asks to %s", step.Name, added)
		}
	}
	if len(gaps) > 0 {
		c.warn("confinement has gaps on this system. %s", strings.Join(gaps, " "))
	}
}

func groupByRights(steps []install.Step) []rightsGroup {
	var groups []rightsGroup
	for _, step := range steps {
		if step.Permissions == nil {
			continue
		}
		i := slices.IndexFunc(groups, func(g rightsGroup) bool { return g.Summary == step.Permissions.Summary })
		if i < 0 {
			i = len(groups)
			groups = append(groups, rightsGroup{Permissions: *step.Permissions})
		}
		groups[i].names = append(groups[i].names, step.Name)
	}
	return groups
}

func (g rightsGroup) sentence() string {
	subject := units.List(g.names, "and")
	if len(g.names) > 1 {
		subject = "each of " + subject
	}
	if strings.HasPrefix(g.Summary, "refused") {
		subject = "a run of " + subject
	}
	return subject + " is " + g.Summary
}
