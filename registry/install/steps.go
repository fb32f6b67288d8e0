package install

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/registry"
)

// describe turns a solution into the steps that lead to it.
func (p *planner) describe(chosen solution) *Plan {
	plan := &Plan{Steps: []Step{}, Skipped: []Skip{}}
	for _, key := range chosen.dependenciesFirst() {
		p.noteHeldBack(key, chosen)
		step := p.step(key, chosen)
		if !step.Old.Equal(step.New) {
			plan.Steps = append(plan.Steps, step)
		}
		if p.yanked[key] && step.Action == Adjust {
			p.notes = append(p.notes, fmt.Sprintf("%s stays at %s, which its author has yanked", step.Name, step.New.Version))
		}
	}
	for _, key := range slices.Sorted(maps.Keys(p.installed)) {
		if _, stays := chosen[key]; !stays {
			old := p.installed[key]
			plan.Steps = append(plan.Steps, Step{Action: Remove, Name: old.Name, Edit: registry.Edit{Old: old}, Requirements: []string{}})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.skipped)) {
		err := p.skipped[name]
		if old := p.installed[name]; old != nil {
			name = old.Name
		}
		plan.Skipped = append(plan.Skipped, Skip{Name: name, Error: err.Error(), Err: err})
	}
	p.noteIdleAnswers(chosen)
	plan.Notes = append([]string{}, p.notes...)
	return plan
}

func (p *planner) step(key string, chosen solution) Step {
	o, old := chosen[key].Option, p.installed[key]
	next := o.record
	versions, asked := p.asked[key]
	next.Explicit, next.Previous = asked || old != nil && old.Explicit, nil
	switch {
	case p.fixed[key] != nil:
	case asked:
		next.Range = rangeText(versions)
	case old != nil:
		next.Range = old.Range
	}
	step := Step{Action: Install, Name: next.Name, Edit: registry.Edit{Old: old, New: &next}, NeededBy: chosen.neededBy(key)}
	if old != nil {
		step.Action = succeed(*old, &next, o)
	}
	step.Requirements = []string{}
	if o.header != nil && step.Action != Adjust {
		step.Requirements, step.Warning, step.Problems = append(step.Requirements, o.header.Requirements...), o.header.Warning, o.header.Problems
	}
	return step
}

// succeed decides which files next runs from, and what a rollback returns to.
func succeed(old registry.Package, next *registry.Package, o *option) Action {
	switch {
	case old.Source == registry.FromFolder && string(old.Headerfile) == string(next.Headerfile):
		return Adjust
	case old.Source == registry.FromFolder:
		return Replace
	case sameFiles(old, *next) && old.Version == next.Version: // a registry may claim one commit for two versions
		next.Previous, next.Dir = old.Previous, old.Dir
		if o.asItIs || !o.afresh && loads(old) {
			return Adjust
		}
	default:
		old.Previous, next.Previous = nil, &old
		if next.Dir != "" && loads(*next) {
			return Replace
		}
	}
	next.Dir = ""
	return Replace
}

func loads(p registry.Package) bool {
	_, err := p.Load()
	return err == nil
}

// noteHeldBack says why a package that was to move does not get its newest version.
func (p *planner) noteHeldBack(key string, chosen solution) {
	choice := chosen[key]
	switch {
	case choice.Passed == nil || !p.seeking[key]:
	case p.newer[key] != nil: // a ref has one commit, so this is the update failing
		p.skip(key, choice.Passed)
	default:
		record := choice.Option.record
		reason := strings.ReplaceAll(choice.Passed.Error(), "\n", "; ")
		p.notes = append(p.notes, fmt.Sprintf("%s is held at %s: %s", record.Name, record.Version, reason))
	}
}

func (s solution) dependenciesFirst() (keys []string) {
	seen := map[string]bool{}
	var visit func(key string)
	visit = func(key string) {
		if seen[key] {
			return
		}
		seen[key] = true
		for _, dependency := range slices.Sorted(maps.Keys(s[key].Option.ranges)) {
			visit(dependency)
		}
		keys = append(keys, key)
	}
	for _, key := range slices.Sorted(maps.Keys(s)) {
		visit(key)
	}
	return keys
}
