package install

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/gce-pkg/gce/registry"
)

// buildPlan turns a solution into the steps that lead to it.
func (p *planner) buildPlan(chosen solution) *Plan {
	p.noteOrphansInUse(chosen)

	steps := []Step{}
	for _, key := range chosen.dependenciesFirst() {
		p.reportHeldBack(key, chosen)
		p.reportPassedOver(key, chosen)
		p.reportPin(key, chosen)
		step := p.buildStep(key, chosen)
		if !step.Old.Equal(step.New) {
			p.addPermissions(key, &step)
			steps = append(steps, step)
		}
		p.reportWithdrawn(key, step)
	}
	steps = append(steps, p.removalSteps(chosen)...)

	p.noteUnusedAnswers(chosen)
	return &Plan{
		Steps:   steps,
		Skipped: p.skips(),
		Notes:   append([]string{}, p.notes...), // never nil, for JSON

		HoldsBack: p.heldBack,
	}
}

// buildStep returns the step for a package that is in the solution. It may change nothing.
func (p *planner) buildStep(key string, chosen solution) Step {
	c := chosen[key].Candidate
	old := p.installed[key]

	next := c.record
	next.Explicit = p.isRequested(key) || (old != nil && old.Explicit)
	next.Range = p.rangeToRecord(key, c)
	next.SkipSubmodules = p.skipsToRecord(key, c)
	if next.SkipSubmodules != c.record.SkipSubmodules {
		next.Dir = "" // the files on disk have other submodules
	}
	next.Previous = nil
	action := Install
	if old != nil {
		action = planReplacement(*old, &next, c)
	}

	if action != Adjust {
		p.noteSubmodules(next, c.staged)
	}

	step := Step{
		Action:       action,
		Name:         next.Name,
		Edit:         registry.Edit{Old: old, New: &next},
		Requirements: []string{},
		NeededBy:     chosen.dependents(key),
		Signer:       SignerOf(next),
	}
	if next.Dir == "" {
		recipe := recipeOf(next)
		step.Downloads = recipe.Downloads
		step.Setup = recipe.Setup
	}
	if c.header != nil && action != Adjust {
		step.Requirements = append(step.Requirements, c.header.Requirements...)
		step.Warning = c.header.Warning
		step.Problems = c.header.Problems
	}
	return step
}

// rangeToRecord returns the range that a package is pinned to after the change.
func (p *planner) rangeToRecord(key string, c *candidate) string {
	switch {
	case p.exact[key] != nil:
		return c.record.Range
	case p.isRequested(key):
		return rangeText(p.requested[key])
	case p.installed[key] != nil:
		return p.installed[key].Range
	default:
		return c.record.Range
	}
}

// planReplacement returns the action that leads from old to next. It sets next.Previous to
// what a rollback returns to, and clears next.Dir if the files have to be fetched.
func planReplacement(old registry.Package, next *registry.Package, c *candidate) Action {
	if old.Source == registry.FromFolder {
		if bytes.Equal(old.Headerfile, next.Headerfile) {
			return Adjust
		}
		return Replace
	}

	// The version is compared too, because a registry may claim one commit for two versions.
	if sameFiles(old, *next) && old.Version == next.Version {
		next.Previous = old.Previous
		keepFiles := c.unchanged || (!c.reinstall && canServe(old, *next))
		if keepFiles {
			next.Dir = old.Dir
			return Adjust
		}
		next.Dir = ""
		return Replace
	}

	isPrevious := old.Previous != nil && old.Previous.Dir == next.Dir
	if isPrevious && !canServe(*old.Previous, *next) {
		next.Dir = ""
	}
	old.Previous = nil // only one previous version is kept
	next.Previous = &old
	return Replace
}

// canServe reports whether the files of a version on disk will do for next, which may be another variant of it.
func canServe(onDisk, next registry.Package) bool {
	if !isLoadable(onDisk) {
		return false
	}
	return maps.Equal(onDisk.Variant, next.Variant) || recipeOf(onDisk).key() == recipeOf(next).key()
}

func isLoadable(p registry.Package) bool {
	_, err := p.Load()
	return err == nil
}

// removalSteps returns a step for each installed package that is not in the solution.
func (p *planner) removalSteps(chosen solution) []Step {
	var steps []Step
	for _, key := range sortedKeys(p.installed) {
		if chosen.has(key) {
			continue
		}
		old := p.installed[key]
		steps = append(steps, Step{Action: Remove, Name: old.Name, Edit: registry.Edit{Old: old}, Requirements: []string{}})
	}
	return steps
}

func (p *planner) skips() []Skip {
	skips := []Skip{}
	for _, key := range sortedKeys(p.skipped) {
		name := key
		if old := p.installed[key]; old != nil {
			name = old.Name
		}
		err := p.skipped[key]
		skips = append(skips, Skip{Name: name, Error: err.Error(), Err: err})
	}
	return skips
}

func (p *planner) note(format string, args ...any) {
	p.notes = append(p.notes, fmt.Sprintf(format, args...))
}

// noteOrphansInUse names the packages that would be removed if they were not locked or running.
func (p *planner) noteOrphansInUse(chosen solution) {
	for _, key := range sortedKeys(p.installed) {
		old := p.installed[key]
		if old.Explicit || p.isRequested(key) {
			continue
		}
		constraints := chosen[key].Constraints
		keptOnlyByUse := len(constraints) == 1 && constraints[0].FromUser()
		if keptOnlyByUse {
			p.note("%s is no longer needed, and stays while it is locked or running", old.Name)
		}
	}
}

// reportHeldBack says why a package that was to be updated does not get its newest version.
func (p *planner) reportHeldBack(key string, chosen solution) {
	choice := chosen[key]
	wantsNewest := p.preferNewest[key] || errors.Is(choice.HeldBack, errTooRecent)
	if choice.HeldBack == nil || !wantsNewest {
		return
	}
	if p.updates[key] != nil {
		// A ref or a folder offers only one version, so its update has failed.
		p.skip(key, choice.HeldBack)
		return
	}
	p.noteHeld(choice.Candidate.record, choice.HeldBack)
}

func (p *planner) noteHeld(record registry.Package, reason error) {
	p.heldBack = true
	p.note("%s is held at %s: %s", record.Name, record.Version, strings.ReplaceAll(reason.Error(), "\n", "; "))
}
