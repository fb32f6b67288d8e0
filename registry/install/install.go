// Package install changes this machine's packages: it adds, installs, updates,
// rolls back and removes them, with their dependencies and variants.
//
// Run plans a change, has it confirmed, fetches into a stage and commits it all
// in one transaction. It runs none of a package's code. It holds no lock while
// it fetches or asks, so a question left open keeps nobody waiting: if another
// command has changed the same packages meanwhile, Run plans again.
package install

import (
	"context"
	"errors"
	"sync"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install/internal/resolve"
)

// Kinds of error, for errors.Is.
var (
	ErrUnsolvable = resolve.ErrUnsolvable
	ErrFetch      = errors.New("cannot be fetched")
	ErrBadPackage = errors.New("not a sound package") // it was fetched, and failed a check
	ErrBadRequest = errors.New("bad request")
)

// Request says what to change. All of its parts happen together.
type Request struct {
	Add       []Spec
	Restore   []registry.Package // exact commits, as a lock file has them
	Update    []string
	UpdateAll bool
	Rollback  []string
	Repair    []string // installed again, at the same commit
	Remove    []string

	Variants map[string]string // answers, which are remembered
	Purge    bool              // delete the data of the packages that go
	Unlock   bool              // lift their locks
	DryRun   bool              // only plan
}

func (r Request) updates() bool { return r.UpdateAll || len(r.Update) > 0 }

// Spec names a package by one of Name, Repo and Folder.
type Spec struct {
	Name  string // in a registry
	Range string
	Owner string // if set, the account that must have published it

	Repo string // a git address; a password in it is used, and not kept
	Ref  string
	Path string

	Folder string // added where it is

	// Optional leaves the package out, as a Skip, if it cannot be had.
	Optional bool
}

// UI is how Run reaches the user. An error from it ends Run with nothing changed.
// When Run has planned again, it asks again only if the plan does something new.
type UI interface {
	// Choose returns one of the question's choices.
	Choose(ctx context.Context, q *headerfile.Question) (string, error)
	// ConfirmPlan comes before a plan is carried out, also an empty one.
	ConfirmPlan(ctx context.Context, plan *Plan) error
	// ConfirmWarnings comes last, once the files of a plan that is not empty are ready.
	ConfirmWarnings(ctx context.Context, plan *Plan) error
	// Progress is called from one goroutine at a time.
	Progress(event Event)
}

// Unattended is a UI that agrees to every plan, and has no answer to any question.
type Unattended struct{}

// Choose returns the question as its error.
func (Unattended) Choose(_ context.Context, q *headerfile.Question) (string, error) { return "", q }

// ConfirmPlan agrees.
func (Unattended) ConfirmPlan(context.Context, *Plan) error { return nil }

// ConfirmWarnings agrees.
func (Unattended) ConfirmWarnings(context.Context, *Plan) error { return nil }

// Progress does nothing.
func (Unattended) Progress(Event) {}

// Event is a piece of progress.
type Event struct {
	Kind    EventKind
	Package string // empty while a repository's package is not known yet
	URL     string // of a fetch; it tells the fetches of one Run apart
	Bytes   int64  // received so far
	Err     error  // why a fetch has failed
	N, Of   int    // the place of an unpacked package in the plan, from 1
}

// EventKind says what an Event reports.
type EventKind int

// The kinds of Event. A commit that is in the cache needs no fetch.
const (
	FetchStarted EventKind = iota
	FetchAdvanced
	FetchFinished
	Unpacked
)

// Run carries out a request, and returns the plan that it has followed. An
// update leaves out the packages that fail, and lists them in Plan.Skipped.
func Run(ctx context.Context, inventory *registry.Inventory, request Request, ui UI) (plan *Plan, err error) {
	folders, err := inventory.Folders(ctx)
	if err != nil {
		return nil, err
	}
	j := &job{inventory: inventory, request: request, ui: ui, skipped: map[string]error{}, answers: map[string]string{}}
	j.fetcher, j.catalog = newFetcher(inventory, folders.Cache, j.progress), newCatalog(inventory.Home())
	defer j.fetcher.close()

	// Each further round has left out one more package, or follows another command's change.
	var confirmed *Plan
	for {
		revision, err := inventory.Revision(ctx)
		if err != nil {
			return nil, err
		}
		if plan, err = j.plan(ctx); err != nil || request.DryRun {
			return plan, err
		}
		if !plan.within(confirmed) {
			if err := ui.ConfirmPlan(ctx, plan); err != nil {
				return nil, err
			}
			confirmed = plan
		}
		switch err := j.apply(ctx, plan, revision); {
		case err == nil:
			return plan, nil
		case !errors.Is(err, errLeftOut) && !j.overtaken(ctx, revision, err):
			return nil, err
		}
	}
}

// A job is one Run. What it has asked and fetched outlasts each of its plans.
type job struct {
	inventory *registry.Inventory
	request   Request
	ui        UI
	fetcher   *fetcher
	catalog   *catalog

	answers map[string]string // given in this job
	warned  *Plan             // the last plan whose warnings were confirmed

	mu      sync.Mutex
	skipped map[string]error // by the name's key, or by the source where that is all there is
}

func (j *job) progress(event Event) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.ui.Progress(event)
}

func (j *job) skip(name string, reason error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.skipped[name] = reason
}

func (j *job) hasSkipped(key string) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.skipped[key] != nil
}

// overtaken reports whether a plan failed because of another command's change.
func (j *job) overtaken(ctx context.Context, planned int64, err error) bool {
	if !errors.Is(err, registry.ErrStale) && !errors.Is(err, registry.ErrNeeded) {
		return false
	}
	now, err := j.inventory.Revision(ctx)
	return err == nil && now != planned
}
