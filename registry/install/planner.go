package install

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install/internal/resolve"
)

// A planner makes one plan, from the records as they are at its start. All its
// maps are by the key of a name.
type planner struct {
	*job
	installed map[string]*registry.Package
	known     map[string]string // the stored answers, and this job's

	asked    map[string]headerfile.Range // what the user asks for in this request
	fixed    map[string]*option          // names that the request leaves one option
	newer    map[string]*option          // what an update has found in git, or in a folder
	touched  map[string]bool             // names whose variant and files are checked afresh
	seeking  map[string]bool             // names for which a registry's highest version is preferred
	leaving  map[string]bool
	yanked   map[string]bool // names whose installed version has been withdrawn
	refusals map[string][]refusal
	recorded map[optionKey]*option
	notes    []string
}

type solution map[string]resolve.Choice[*option]

func (j *job) plan(ctx context.Context) (*Plan, error) {
	p, err := j.newPlanner(ctx)
	if err != nil {
		return nil, err
	}
	for _, read := range []func(context.Context) error{p.readVariants, p.readRemovals, p.readReturns, p.readWants, p.readUpdates} {
		if err := read(ctx); err != nil {
			return nil, err
		}
	}
	roots, err := p.roots(ctx)
	if err != nil {
		return nil, err
	}
	chosen, err := resolve.Solve(ctx, roots, p.options(ctx))
	if err != nil {
		return nil, err
	}
	if p.answeredLate(chosen) {
		return j.plan(ctx)
	}
	if err := p.checkAnswersTaken(chosen); err != nil {
		return nil, err
	}
	p.noteKept(chosen)
	if err := p.checkLeaving(chosen); err != nil {
		return nil, err
	}
	return p.describe(chosen), nil
}

func (j *job) newPlanner(ctx context.Context) (*planner, error) {
	packages, err := j.inventory.List(ctx)
	if err != nil {
		return nil, err
	}
	known, err := j.inventory.Answers(ctx)
	if err != nil {
		return nil, err
	}
	p := &planner{
		job: j, known: known,
		installed: map[string]*registry.Package{}, asked: map[string]headerfile.Range{},
		fixed: map[string]*option{}, newer: map[string]*option{}, recorded: map[optionKey]*option{}, refusals: map[string][]refusal{},
		touched: map[string]bool{}, seeking: map[string]bool{}, leaving: map[string]bool{}, yanked: map[string]bool{},
	}
	for i := range packages {
		p.installed[headerfile.Key(packages[i].Name)] = &packages[i]
	}
	return p, nil
}

// find returns an installed package, or the error that says what was meant.
func (p *planner) find(ctx context.Context, name string) (*registry.Package, error) {
	if old := p.installed[headerfile.Key(name)]; old != nil {
		return old, nil
	}
	old, err := p.inventory.Get(ctx, name)
	return &old, err
}

func (p *planner) readRemovals(ctx context.Context) error {
	for _, name := range p.request.Remove {
		if _, err := p.find(ctx, name); err != nil {
			return err
		}
		p.leaving[headerfile.Key(name)] = true
	}
	return nil
}

// roots returns what must be here whatever depends on it. The request's own
// names come first, so that others give way to them.
func (p *planner) roots(ctx context.Context) (roots []resolve.Need, err error) {
	for _, key := range slices.Sorted(maps.Keys(p.asked)) {
		roots = append(roots, resolve.Need{Name: key, Range: p.asked[key]})
	}
	uses, err := p.inventory.Uses(ctx)
	if err != nil {
		return nil, err
	}
	inUse := map[string]bool{}
	for _, use := range uses {
		inUse[headerfile.Key(use.Package)] = true
	}
	var others []resolve.Need
	for _, key := range slices.Sorted(maps.Keys(p.installed)) {
		old := p.installed[key]
		if _, asked := p.asked[key]; asked || p.leaving[key] || !old.Explicit && !inUse[key] {
			continue
		}
		need := resolve.Need{Name: key}
		if p.fixed[key] == nil {
			if need.Range, err = headerfile.ParseRange(old.Range); err != nil {
				return nil, err
			}
		}
		if p.touched[key] {
			roots = append(roots, need)
		} else {
			others = append(others, need)
		}
	}
	return append(roots, others...), nil
}

// noteKept names the packages that would go, were they not in use.
func (p *planner) noteKept(chosen solution) {
	for _, key := range slices.Sorted(maps.Keys(p.installed)) {
		_, asked := p.asked[key]
		if choice, stays := chosen[key]; stays && !asked && !p.installed[key].Explicit && len(choice.Needs) == 1 && choice.Needs[0].By == "" {
			p.notes = append(p.notes, p.installed[key].Name+" is no longer needed, and stays while it is locked or running")
		}
	}
}

// checkLeaving refuses to remove a package from under another.
func (p *planner) checkLeaving(chosen solution) error {
	for _, key := range slices.Sorted(maps.Keys(p.leaving)) {
		if choice, stays := chosen[key]; stays {
			name, users := choice.Option.record.Name, chosen.neededBy(key)
			if len(users) == 0 {
				return fault.Errorf("%s is to be both installed and removed", name).Kind(ErrBadRequest)
			}
			return fault.Errorf("%s is needed by %s", name, units.List(users, "and")).Kind(registry.ErrNeeded).
				WithHint("remove them together: `gce pkg remove %s %s`", name, strings.Join(users, " "))
		}
	}
	return nil
}

func (s solution) neededBy(key string) (names []string) {
	for _, need := range s[key].Needs {
		if need.By != "" && need.By != key {
			names = append(names, s[need.By].Option.record.Name)
		}
	}
	slices.Sort(names)
	return names
}
