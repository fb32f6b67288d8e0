// Package operations runs packages for the service's clients. Each run is a job:
// only so many wait at once, nothing starts twice under one OID, and recent results are kept.
package operations

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/jobs"
)

// Kinds of error, for errors.Is.
var (
	ErrInvalid = errors.New("invalid request")
	ErrBusy    = jobs.ErrBusy
)

// DefaultLimit is how many operations may wait for their answer at once.
const DefaultLimit = 256

// The oldest results are forgotten past either of these.
const (
	keptResults = 2000
	keptBytes   = 2 * runner.MaxResponseSize
)

// Phase is a point in an operation's life. Each operation passes all three, in order.
type Phase int

// The phases.
const (
	Started Phase = iota
	Done          // it has its result
	Gone          // no process of it is left
)

// Table is the service's operations. It is safe for concurrent use.
type Table struct {
	runner    *runner.Runner
	manager   *manager.Manager
	limit     int
	jobs      *jobs.Table[*Entry]
	observers []func(*Entry, Phase)
}

// New returns a table that lets limit operations wait at once. 0 means DefaultLimit.
func New(r *runner.Runner, m *manager.Manager, limit int) *Table {
	limit = cmp.Or(limit, DefaultLimit)
	return &Table{
		runner:  r,
		manager: m,
		limit:   limit,
		jobs: jobs.New(jobs.Options[*Entry]{
			MaxActive: limit,
			MaxKept:   keptResults,
			MaxWeight: keptBytes,
			Weigh:     (*Entry).size,
			Same:      func(a, b *Entry) bool { return a.Request.equal(b.Request) },
			HasResult: (*Entry).hasResult,
		}),
	}
}

// Observe has each phase of each operation reported to observer, which must not
// block. Call it before the first Start.
func (t *Table) Observe(observer func(*Entry, Phase)) {
	t.observers = append(t.observers, observer)
}

// Start starts an operation. The same request under the same OID returns the
// operation that it has started before.
func (t *Table) Start(ctx context.Context, request Request) (*Entry, error) {
	if err := request.check(); err != nil {
		return nil, err
	}
	request.Timeout = cmp.Or(request.Timeout, defaultTimeout)
	if request.OID == "" {
		request.OID = runner.NewOID()
	}

	for {
		e, isNew, err := t.reserve(request.remembered())
		if err != nil {
			return nil, err
		}
		if isNew {
			t.launch(ctx, e, request)
		}
		err = e.waitForLaunch()
		if errors.Is(err, context.Canceled) && ctx.Err() == nil {
			continue // the client that came first has left during a set-up, so this one takes over
		}
		if err != nil {
			return nil, err
		}
		return e, nil
	}
}

func (t *Table) reserve(request Request) (e *Entry, isNew bool, err error) {
	fresh := &Entry{Request: request, launched: make(chan struct{}), settingUp: make(chan struct{})}
	job, isNew, err := t.jobs.Add(request.OID, fresh)
	if errors.Is(err, jobs.ErrIDInUse) {
		return nil, false, fault.Errorf("the operation id %s belongs to another request", request.OID).
			Kind(runner.ErrOIDInUse).WithHint("choose another, or leave it out")
	}
	if err != nil {
		return nil, false, fault.Errorf("the limit of %s waiting for an answer is reached", units.Count(t.limit, "operation")).
			Kind(err).WithHint("try again shortly, or raise `gce serve --max-operations`")
	}

	e = job.Value
	if isNew {
		e.job = job
		e.Started = job.Started
	}
	return e, isNew, nil
}

// launch outlasts a client that leaves, unless the package must be set up first, which can take long.
func (t *Table) launch(client context.Context, e *Entry, request Request) {
	defer close(e.launched)
	ctx, cancel := context.WithCancelCause(context.WithoutCancel(client))
	defer cancel(nil)
	e.endLaunch = cancel
	beginSetup := sync.OnceFunc(func() {
		close(e.settingUp)
		stop := context.AfterFunc(client, func() { cancel(nil) })
		context.AfterFunc(ctx, func() { stop() })
	})

	e.Operation, e.launchErr = t.runner.Start(ctx, runner.Request{
		Package:     request.Package,
		Command:     request.Command,
		Args:        request.Args,
		StdinReader: request.stdinReader(),
		Input:       request.Input,
		OID:         request.OID,
		Dir:         request.Dir,
		Timeout:     request.Timeout,

		Progress: func(string) { beginSetup() },
	})
	if errors.Is(e.launchErr, launch.ErrNoCommand) {
		e.launchErr = t.explainNoCommand(ctx, e.Request.Package, e.launchErr)
	}
	if e.launchErr != nil {
		t.jobs.Discard(e.job)
		return
	}
	t.report(e, Started)
	go t.follow(e)
}

// explainNoCommand makes err an invalid request. It replaces the hint, which is for the command line.
func (t *Table) explainNoCommand(ctx context.Context, name string, err error) error {
	refusal := invalid("command: %w", err)
	description, err := t.manager.Describe(ctx, name)
	if err != nil {
		return refusal
	}
	var names []string
	for _, command := range description.Commands {
		names = append(names, command.Name)
	}
	return refusal.WithHint("set `command` to %s", units.List(names, "or"))
}

func (t *Table) follow(e *Entry) {
	<-e.Done()
	t.jobs.Finish(e.job)
	t.report(e, Done)

	<-e.Gone()
	t.report(e, Gone)
}

func (t *Table) report(e *Entry, phase Phase) {
	for _, observer := range t.observers {
		observer(e, phase)
	}
}
