package install

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
)

// Run carries out a request, and returns the plan that it has followed. An
// update leaves out the packages that fail, and lists them in Plan.Skipped.
func Run(ctx context.Context, inventory *registry.Inventory, request Request, ui UI) (*Plan, error) {
	ctx = gitrepo.ShareSettings(ctx)
	notes, err := claimFolder(ctx, inventory, request)
	if err != nil {
		return nil, err
	}
	folders, err := inventory.Folders(ctx)
	if err != nil {
		return nil, err
	}
	in := &installer{
		inventory:  inventory,
		request:    request,
		ui:         ui,
		catalog:    newCatalog(inventory.Home(), request.Add),
		started:    time.Now(),
		consents:   newConsentAsker(ui, request.Accept),
		newAnswers: map[string]string{},
		skipped:    map[string]error{},
	}
	in.fetcher = newFetcher(inventory, folders, in.progress)
	defer in.fetcher.close()
	plan, err := in.run(ctx)
	if err != nil {
		return nil, err
	}
	plan.Notes = append(plan.Notes, notes...)
	plan.noteUnrecorded(ctx, inventory)
	return plan, nil
}

// claimFolder gives a copied home its own folder of packages, and returns a note if it has.
// That comes before planning, because it changes where the packages are.
func claimFolder(ctx context.Context, inventory *registry.Inventory, request Request) ([]string, error) {
	if request.DryRun {
		return nil, nil
	}
	left, err := inventory.ClaimFolder(ctx)
	if err != nil && len(request.Remove) == 0 { // a removal must work on a full disk, and needs no folder
		return nil, err
	}
	if left == "" {
		return nil, nil
	}
	return []string{"this home now has its own copies of its packages, since " + left + " may belong to another home"}, nil
}

// An installer is the state of one Run. It may plan several times, and keeps
// what it has asked and fetched from one plan to the next.
type installer struct {
	inventory *registry.Inventory
	request   Request
	ui        UI
	fetcher   *fetcher
	catalog   *catalog
	consents  *consentAsker
	started   time.Time // a version's age counts up to here

	newAnswers        map[string]string // the variant answers given in this Run
	confirmed         *Plan             // the last plan that was confirmed
	warningsConfirmed *Plan             // the last plan whose warnings were confirmed

	mu      sync.Mutex
	skipped map[string]error // by the name's key, or by the source if the name is unknown
}

// run plans and applies until a plan is committed. Each retry has skipped one more
// package, or follows another command's change.
func (in *installer) run(ctx context.Context) (*Plan, error) {
	for {
		revision, err := in.inventory.Revision(ctx)
		if err != nil {
			return nil, err
		}
		plan, err := in.plan(ctx)
		if err != nil {
			return nil, err
		}
		plan.listCommands(in.inventory)
		plan.listConsents(in.request)
		if in.request.DryRun {
			return plan, nil
		}
		if err := in.confirmPlan(ctx, plan); err != nil {
			return nil, err
		}

		err = in.apply(ctx, plan, revision)
		if err == nil {
			plan.noteMissingLinks(ctx, in.inventory)
			return plan, nil
		}
		if !in.shouldRetry(ctx, revision, err) {
			return nil, err
		}
	}
}

// confirmPlan asks the user, unless they have agreed to all that the plan does.
func (in *installer) confirmPlan(ctx context.Context, plan *Plan) error {
	if plan.isCoveredBy(in.confirmed) {
		return nil
	}
	if err := in.ui.ConfirmPlan(ctx, plan); err != nil {
		return err
	}
	in.confirmed = plan
	return nil
}

// shouldRetry reports whether a plan failed only because an update has skipped a
// package, or because another command has changed the inventory since it was made.
func (in *installer) shouldRetry(ctx context.Context, plannedRevision int64, failure error) bool {
	if errors.Is(failure, errSkipped) {
		return true
	}
	if !errors.Is(failure, registry.ErrStale) && !errors.Is(failure, registry.ErrNeeded) {
		return false
	}
	revision, err := in.inventory.Revision(ctx)
	return err == nil && revision != plannedRevision
}

func (in *installer) progress(event Event) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.ui.Progress(event)
}

func (in *installer) skip(key string, reason error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.skipped[key] = reason
}

func (in *installer) hasSkipped(key string) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.skipped[key] != nil
}
