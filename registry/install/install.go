// Package install changes this machine's packages: it adds, installs, updates,
// rolls back and removes them, with their dependencies and variants.
//
// Run plans a change, has it confirmed, fetches into a stage and commits it all
// in one transaction. It runs none of a package's code but its set-up. It holds
// no lock while it fetches, asks or sets up, so it keeps nobody waiting: if
// another command has changed the same packages meanwhile, Run plans again.
//
// To read the code, start at run.go. planner.go makes a plan, preference.go
// orders the candidates for each name, and apply.go fetches and commits.
// build.go adds the downloads to a commit's files, and setup.go runs the set-up.
// consent.go is the gate before that, and consent_rules.go lists what needs consent.
// signatures_check.go checks a version's signature, without trusting its registry.
package install

import (
	"context"
	"errors"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/setup"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install/internal/resolve"
)

// Kinds of error, for errors.Is.
var (
	ErrUnsolvable = resolve.ErrUnsolvable
	ErrFetch      = errors.New("cannot be fetched")
	ErrBadPackage = errors.New("not a valid package") // it was fetched, and failed a check
	ErrBadRequest = errors.New("bad request")

	ErrMissingTool = setup.ErrMissingTool // a set-up needs a program that this machine lacks
	ErrSetup       = setup.ErrFailed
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
	Purge    bool              // delete the data of the packages that are removed
	Unlock   bool              // lift their locks
	DryRun   bool              // only plan
	Accept   []ConsentKind     // consents that are given without a question

	// MinAge passes over the versions that a registry published more recently. It does not
	// apply to what is installed, to what a lock file names, or to git, which has no such date.
	MinAge time.Duration

	// OptionalLabels are the labels of Variants that no package need have, as a lock file's
	// may belong to a folder that is not on this machine. Any other unknown label is refused.
	OptionalLabels []string
}

func (r Request) isUpdate() bool { return r.UpdateAll || len(r.Update) > 0 }

// Spec names a package by one of Name, Repo and Folder.
type Spec struct {
	Name  string // in a registry
	Range string
	Owner string // if set, the account that must have published it
	// Registry, if set, is the name of the one registry to take it from. Its dependencies may come from any.
	Registry string

	Repo string // a git address; a password in it is used, and not kept
	Ref  string
	Path string

	// SkipSubmodules are left out of a package from a registry or from git, also by its updates.
	SkipSubmodules registry.PathSet

	Folder string // added where it is

	// Optional leaves the package out, as a Skip, if it cannot be found or fetched. It is for
	// what a lock file names, and so such a folder needs ConsentPermissions to get more rights.
	Optional bool
}

// UI is how Run reaches the user. An error from it ends Run with nothing changed.
// When Run has planned again, it asks again only if the plan does something new.
type UI interface {
	// Choose returns one of the question's choices.
	Choose(ctx context.Context, q *headerfile.Question) (string, error)
	// ConfirmPlan comes before a plan is carried out, also an empty one.
	ConfirmPlan(ctx context.Context, plan *Plan) error
	// ConfirmWarnings comes last, once the files of a plan that is not empty are fetched, and before any set-up.
	ConfirmWarnings(ctx context.Context, plan *Plan) error
	// Progress is called from one goroutine at a time.
	Progress(event Event)
}

// Unattended is a UI that agrees to every plan, has no answer to any question, and gives no consent.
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
	URL     string // of a fetch or a download; it tells those of one Run apart
	Bytes   int64  // received so far
	Total   int64  // the size of a download, or -1 if its server does not say
	Line    string // what a set-up is doing, as one line that is safe for a terminal
	Err     error  // why a fetch, a download or a set-up has failed
	N       int    // the number of an unpacked package in the plan, from 1
	Of      int    // how many packages the plan unpacks
}

// EventKind says what an Event reports.
type EventKind int

// The kinds of Event. A commit or a download that is in the cache reports none.
// A set-up comes after ConfirmWarnings, and only one runs at a time.
const (
	FetchStarted EventKind = iota
	FetchAdvanced
	FetchFinished
	Unpacked
	DownloadStarted
	DownloadAdvanced
	DownloadFinished
	SetupStarted // Line describes the set-up
	SetupAdvanced
	SetupFinished
)
