// Package operations is the service's table of runs. It limits how many wait at
// once, starts nothing twice under one OID, and remembers recent results.
package operations

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/runner"
)

// Kinds of error, for errors.Is.
var (
	ErrInvalid = errors.New("invalid request")
	ErrBusy    = errors.New("too many operations")
)

// The limits.
const (
	DefaultLimit   = 256
	defaultTimeout = time.Minute
	maxTimeout     = 30 * 24 * time.Hour

	// The oldest results are forgotten past either of these.
	keptResults = 2000
	keptBytes   = 2 * runner.MaxResponseSize
)

// Request asks for a run.
type Request struct {
	Package string
	Args    []string
	OID     string
	Dir     string
	Timeout time.Duration // 0 means defaultTimeout
}

func (r Request) check() error {
	if r.Package == "" {
		return fault.Errorf("package: is required").Kind(ErrInvalid).WithHint("give the name of the package to run")
	}
	if strings.ContainsAny(r.Package, `/\`) {
		return fault.Errorf("package: %.80q is a folder, and must be a name", r.Package).Kind(ErrInvalid).WithHint("add it with `gce pkg add` first")
	}
	if err := headerfile.CheckName(r.Package); err != nil {
		return fault.Errorf("package: %w", err).Kind(ErrInvalid)
	}
	if err := headerfile.CheckName(r.OID); err != nil && r.OID != "" {
		return fault.Errorf("oid: %w", err).Kind(ErrInvalid)
	}
	if slices.ContainsFunc(r.Args, func(arg string) bool { return strings.Contains(arg, "\x00") }) {
		return fault.Errorf("args: no system can pass on a NUL character").Kind(ErrInvalid)
	}
	if r.Timeout < 0 || r.Timeout > maxTimeout {
		return fault.Errorf("timeout: must be from 0 to %.0f seconds", maxTimeout.Seconds()).Kind(ErrInvalid)
	}
	if r.Dir == "" {
		return nil
	}
	if info, err := os.Stat(r.Dir); err != nil || !info.IsDir() {
		return fault.Errorf("cwd: %.200q is not a folder", r.Dir).Kind(ErrInvalid)
	}
	return nil
}

func (r Request) same(other Request) bool {
	return headerfile.Key(r.Package) == headerfile.Key(other.Package) && slices.Equal(r.Args, other.Args) &&
		r.Dir == other.Dir && r.Timeout == other.Timeout
}

// Entry is an operation of the service.
type Entry struct {
	*runner.Operation
	Request Request // with its OID and timeout filled in
	Started time.Time

	launched chan struct{} // closed once Operation or err is set
	err      error
	noted    chan struct{} // closed once ended is set
	ended    time.Time
	weight   int
}

// Ended returns when the operation was done, and the zero time until it is.
func (e *Entry) Ended() time.Time {
	select {
	case <-e.Done():
		<-e.noted
		return e.ended
	default:
		return time.Time{}
	}
}

func (e *Entry) hasResult() bool {
	select {
	case <-e.launched:
		return e.err == nil && e.Result().Status != runner.Running
	default:
		return false
	}
}

// Stage is a point in an operation's life. Each operation passes all three, in order.
type Stage int

// The stages.
const (
	Began Stage = iota
	Done        // it has its result
	Gone        // no process of it is left
)

// Table is the service's operations. It is safe for concurrent use.
type Table struct {
	runner    *runner.Runner
	limit     int
	observers []func(*Entry, Stage)

	mu       sync.Mutex
	entries  map[string]*Entry // by the OID's key
	waiting  map[string]*Entry // those that count against the limit
	finished []*Entry          // oldest first
	weight   int               // of finished
}

// New returns a table that lets limit operations wait at once. 0 means DefaultLimit.
func New(r *runner.Runner, limit int) *Table {
	return &Table{runner: r, limit: cmp.Or(limit, DefaultLimit), entries: map[string]*Entry{}, waiting: map[string]*Entry{}}
}

// Observe has each stage of each operation reported to observer, which must not
// block. Call it before the first Start.
func (t *Table) Observe(observer func(*Entry, Stage)) { t.observers = append(t.observers, observer) }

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
	e, isNew, err := t.reserve(request)
	if err != nil {
		return nil, err
	}
	if isNew {
		t.launch(context.WithoutCancel(ctx), e) // a twin request may be waiting for it
	}
	if <-e.launched; e.err != nil {
		return nil, e.err
	}
	return e, nil
}

func (t *Table) reserve(request Request) (e *Entry, isNew bool, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	key := headerfile.Key(request.OID)
	switch e = t.entries[key]; {
	case e != nil && e.Request.same(request):
		return e, false, nil
	case e != nil:
		return nil, false, fault.Errorf("the operation id %s belongs to another request", request.OID).
			Kind(runner.ErrOIDInUse).WithHint("choose another, or leave it out")
	case t.full():
		return nil, false, fault.Errorf("the limit of %s waiting for an answer is reached", units.Count(t.limit, "operation")).
			Kind(ErrBusy).WithHint("try again shortly, or raise `gce serve --max-operations`")
	}
	e = &Entry{Request: request, Started: time.Now(), launched: make(chan struct{}), noted: make(chan struct{})}
	t.entries[key], t.waiting[key] = e, e
	return e, true, nil
}

// full reports whether the limit is reached. A client can see a result before
// finish has noted it, and must then find that operation's place free.
func (t *Table) full() bool {
	if len(t.waiting) >= t.limit {
		maps.DeleteFunc(t.waiting, func(_ string, e *Entry) bool { return e.hasResult() })
	}
	return len(t.waiting) >= t.limit
}

func (t *Table) launch(ctx context.Context, e *Entry) {
	defer close(e.launched)
	r := e.Request
	e.Operation, e.err = t.runner.Start(ctx, runner.Request{Package: r.Package, Args: r.Args, OID: r.OID, Dir: r.Dir, Timeout: r.Timeout})
	if e.err != nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		delete(t.entries, headerfile.Key(r.OID))
		delete(t.waiting, headerfile.Key(r.OID))
		return
	}
	t.report(e, Began)
	go func() {
		<-e.Done()
		t.finish(e)
		t.report(e, Done)
		<-e.Gone()
		t.report(e, Gone)
	}()
}

func (t *Table) report(e *Entry, stage Stage) {
	for _, observer := range t.observers {
		observer(e, stage)
	}
}

func (t *Table) finish(e *Entry) {
	defer close(e.noted)
	e.ended, e.weight = time.Now(), weigh(e)
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.waiting, headerfile.Key(e.Request.OID))
	t.finished, t.weight = append(t.finished, e), t.weight+e.weight
	for len(t.finished) > 1 && (len(t.finished) > keptResults || t.weight > keptBytes) {
		oldest := t.finished[0]
		t.finished[0], t.finished, t.weight = nil, t.finished[1:], t.weight-oldest.weight
		delete(t.entries, headerfile.Key(oldest.Request.OID))
	}
}

// weigh counts the text that a result holds, which is what can be large.
func weigh(e *Entry) (bytes int) {
	for _, arg := range e.Request.Args {
		bytes += len(arg)
	}
	if response := e.Result().Response; response != nil {
		if bytes += len(response.Text()); response.HasData && response.Message != nil {
			bytes += len(*response.Message)
		}
	}
	return bytes
}

// Wait returns once the operation or ctx is done.
func (e *Entry) Wait(ctx context.Context) {
	select {
	case <-e.Done():
	case <-ctx.Done():
	}
}

// Seconds converts a protocol's number to a duration. One that is too large stays too large.
func Seconds(n float64) time.Duration {
	return time.Duration(max(-1, min(n, maxTimeout.Seconds()+1)) * float64(time.Second))
}
