package install

import (
	"context"
	"errors"
	"iter"
	"maps"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install/internal/resolve"
)

// A planner makes one plan, from the inventory as it is at its start. It turns the request
// into constraints and candidates, has the resolver choose among them, and compares the
// solution with what is installed. Its maps of packages are by headerfile.Key of the name.
type planner struct {
	*installer
	installed map[string]*registry.Package
	answers   map[string]string // by label: the stored answers, and those of this Run
	choices   map[string]registry.Choices

	storedLabels []string // of the answers that were stored before this Run

	// What the request asks for, filled in by readRequest.
	requested    map[string]headerfile.Range // the packages that the user asks for, with their ranges
	exact        map[string]*candidate       // the only candidate, for a folder, git address, restore, rollback or repair
	updates      map[string]*candidate       // what an update has found in git, or in a folder
	targeted     map[string]bool             // the request names it, so its variant and files are checked again
	preferNewest map[string]bool             // an upgrade is preferred to the installed version
	removing     map[string]bool
	addedByHand  map[string]bool // the request itself names its folder, rather than a lock file

	// What is learned while resolving.
	withdrawn       map[string]string // why the registry does not offer the installed version, or ""
	passedOver      map[string]recentVersion
	newestUpgrade   map[string]string // the best version above the installed one
	heldBack        bool              // a note says that a package stays at another version than its registry's best
	rejectedAnswers map[string][]rejectedAnswer
	interned        map[candidateKey]*candidate
	notes           []string
}

// plan works out the steps of the request. It changes nothing in the inventory.
func (in *installer) plan(ctx context.Context) (*Plan, error) {
	p, err := in.newPlanner(ctx)
	if err != nil {
		return nil, err
	}
	if err := p.readRequest(ctx); err != nil {
		return nil, err
	}
	chosen, err := p.solve(ctx)
	if err != nil {
		return nil, err
	}
	if p.hasOutdatedVariant(chosen) {
		return in.plan(ctx)
	}

	if err := p.checkLabels(chosen); err != nil {
		return nil, err
	}
	if err := p.checkAnswersUsed(chosen); err != nil {
		return nil, err
	}
	if err := p.checkRemovals(chosen); err != nil {
		return nil, err
	}
	plan, err := p.checkedPlan(ctx, chosen)
	if errors.Is(err, errSkipped) {
		return in.plan(ctx)
	}
	return plan, err
}

// checkedPlan returns the plan for a solution, or errSkipped if an update has to go on without one of its packages.
func (p *planner) checkedPlan(ctx context.Context, chosen solution) (*Plan, error) {
	if err := p.checkSignatures(ctx, chosen); err != nil {
		return nil, err
	}
	plan := p.buildPlan(chosen)
	if err := p.checkTools(ctx, plan); err != nil {
		return nil, err
	}
	return plan, nil
}

func (in *installer) newPlanner(ctx context.Context) (*planner, error) {
	packages, err := in.inventory.List(ctx)
	if err != nil {
		return nil, err
	}
	installed := map[string]*registry.Package{}
	for i := range packages {
		installed[headerfile.Key(packages[i].Name)] = &packages[i]
	}
	answers, err := in.inventory.Answers(ctx)
	if err != nil {
		return nil, err
	}
	choices, err := in.inventory.AllChoices(ctx)
	if err != nil {
		return nil, err
	}

	return &planner{
		installer:       in,
		installed:       installed,
		answers:         answers,
		choices:         choices,
		addedByHand:     map[string]bool{},
		requested:       map[string]headerfile.Range{},
		exact:           map[string]*candidate{},
		updates:         map[string]*candidate{},
		targeted:        map[string]bool{},
		preferNewest:    map[string]bool{},
		removing:        map[string]bool{},
		withdrawn:       map[string]string{},
		passedOver:      map[string]recentVersion{},
		newestUpgrade:   map[string]string{},
		rejectedAnswers: map[string][]rejectedAnswer{},
		interned:        map[candidateKey]*candidate{},
	}, nil
}

// readRequest goes through the parts of the request. Updates come last,
// because they leave alone the packages that another part has decided.
func (p *planner) readRequest(ctx context.Context) error {
	if err := p.readVariants(); err != nil {
		return err
	}
	if err := p.readRemovals(ctx); err != nil {
		return err
	}
	if err := p.readRollbacksAndRepairs(ctx); err != nil {
		return err
	}
	if err := p.readRestores(ctx); err != nil {
		return err
	}
	if err := p.readAdditions(ctx); err != nil {
		return err
	}
	return p.readUpdates(ctx)
}

func (p *planner) solve(ctx context.Context) (solution, error) {
	roots, err := p.rootConstraints(ctx)
	if err != nil {
		return nil, err
	}
	return resolve.Solve(ctx, roots, func(key string) iter.Seq2[*candidate, error] {
		return p.candidates(ctx, key)
	})
}

// rootConstraints returns what must be installed whether or not anything depends on it.
// The resolver favours earlier constraints, so the request's own packages come first.
func (p *planner) rootConstraints(ctx context.Context) ([]resolve.Constraint, error) {
	inUse, err := p.packagesInUse(ctx)
	if err != nil {
		return nil, err
	}

	var requested, targeted, others []resolve.Constraint
	for _, key := range sortedKeys(p.requested) {
		requested = append(requested, resolve.Constraint{Name: key, Range: p.requested[key]})
	}
	for _, key := range sortedKeys(p.installed) {
		mustStay := p.installed[key].Explicit || inUse[key]
		if !mustStay || p.isRequested(key) || p.removing[key] {
			continue
		}
		pin, err := p.pinnedRange(key)
		if err != nil {
			return nil, err
		}
		constraint := resolve.Constraint{Name: key, Range: pin}
		if p.targeted[key] {
			targeted = append(targeted, constraint)
		} else {
			others = append(others, constraint)
		}
	}
	return slices.Concat(requested, targeted, others), nil
}

// pinnedRange returns the range that an installed package keeps to. An exact candidate overrides it.
func (p *planner) pinnedRange(key string) (headerfile.Range, error) {
	if p.exact[key] != nil {
		return headerfile.Range{}, nil
	}
	return headerfile.ParseRange(p.installed[key].Range)
}

// packagesInUse returns the keys of the packages that are locked or running.
func (p *planner) packagesInUse(ctx context.Context) (map[string]bool, error) {
	uses, err := p.inventory.Uses(ctx)
	if err != nil {
		return nil, err
	}
	inUse := map[string]bool{}
	for _, use := range uses {
		inUse[headerfile.Key(use.Package)] = true
	}
	return inUse, nil
}

func (p *planner) isRequested(key string) bool {
	_, requested := p.requested[key]
	return requested
}

// findInstalled returns an installed package. For any other name, the inventory's error suggests what was meant.
func (p *planner) findInstalled(ctx context.Context, name string) (registry.Package, error) {
	if old := p.installed[headerfile.Key(name)]; old != nil {
		return *old, nil
	}
	return p.inventory.Get(ctx, name)
}

// sortedKeys gives a map a fixed order, so that a request always yields the same plan.
func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
