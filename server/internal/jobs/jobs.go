// Package jobs keeps track of the service's background work that clients can ask
// about. It limits how many jobs are active, starts nothing twice under one id,
// and remembers recent results. The caller does the work itself.
package jobs

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/gce-pkg/gce/headerfile"
)

// The errors of Add. Callers put them in their protocol's words.
var (
	ErrBusy    = errors.New("too many jobs are active")
	ErrIDInUse = errors.New("the id belongs to another job")
)

// Job is one piece of background work.
type Job[T any] struct {
	Value   T
	Started time.Time

	key    string
	done   chan struct{} // closed once ended is set
	ended  time.Time
	weight int
}

// Done is closed once the job is finished or discarded.
func (j *Job[T]) Done() <-chan struct{} { return j.done }

// Wait returns once the job or ctx is done.
func (j *Job[T]) Wait(ctx context.Context) {
	select {
	case <-j.done:
	case <-ctx.Done():
	}
}

// Ended returns when the job was done, and the zero time until it is.
func (j *Job[T]) Ended() time.Time {
	select {
	case <-j.done:
		return j.ended
	default:
		return time.Time{}
	}
}

func (j *Job[T]) end() {
	j.ended = time.Now()
	close(j.done)
}

// Options configure a table. Each function is optional, and must neither block nor call the table.
type Options[T any] struct {
	MaxActive int
	// The oldest finished jobs are forgotten past either of these. The latest is kept whatever it weighs.
	MaxKept   int
	MaxWeight int

	// Weigh returns the weight of a finished job.
	Weigh func(T) int
	// Same reports whether two values are the same request. Without it, none are.
	Same func(a, b T) bool
	// HasResult reports whether a client can already see the result of a job that
	// is not finished yet. That client must find the job's place free.
	HasResult func(T) bool
	// OnFinish announces a job's end, in one step with it: whoever hears
	// the announcement finds the place free, and no Wait returns before it.
	OnFinish func(T)
}

// Table holds jobs by their ids, which are compared as package names are. It is safe for concurrent use.
type Table[T any] struct {
	options Options[T]

	mu       sync.Mutex
	all      map[string]*Job[T]
	active   map[string]*Job[T] // those that count against MaxActive
	finished []*Job[T]          // oldest first
	weight   int                // of finished
}

// New returns an empty table.
func New[T any](options Options[T]) *Table[T] {
	return &Table[T]{options: options, all: map[string]*Job[T]{}, active: map[string]*Job[T]{}}
}

// Add returns a new active job, which the caller must Finish or Discard.
// For the same request under the same id, it returns the earlier job instead.
func (t *Table[T]) Add(id string, value T) (job *Job[T], isNew bool, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()

	key := headerfile.Key(id)
	if earlier := t.all[key]; earlier != nil {
		if t.options.Same == nil || !t.options.Same(earlier.Value, value) {
			return nil, false, ErrIDInUse
		}
		return earlier, false, nil
	}
	if t.isFull() {
		t.releaseJobsWithResults()
	}
	if t.isFull() {
		return nil, false, ErrBusy
	}

	job = &Job[T]{Value: value, Started: time.Now(), key: key, done: make(chan struct{})}
	t.all[key] = job
	t.active[key] = job
	return job, true, nil
}

func (t *Table[T]) isFull() bool { return len(t.active) >= t.options.MaxActive }

func (t *Table[T]) releaseJobsWithResults() {
	if t.options.HasResult == nil {
		return
	}
	maps.DeleteFunc(t.active, func(_ string, job *Job[T]) bool { return t.options.HasResult(job.Value) })
}

// Find returns the job with that id, or nil.
func (t *Table[T]) Find(id string) *Job[T] {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.all[headerfile.Key(id)]
}

// Active returns the active jobs, in no order.
func (t *Table[T]) Active() []*Job[T] {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Collect(maps.Values(t.active))
}

// Finish ends an active job, and keeps it for as long as the limits allow.
func (t *Table[T]) Finish(job *Job[T]) {
	if t.options.Weigh != nil {
		job.weight = t.options.Weigh(job.Value)
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.active, job.key)
	t.finished = append(t.finished, job)
	t.weight += job.weight
	for t.keepsTooMuch() {
		t.forgetOldest()
	}

	if t.options.OnFinish != nil {
		t.options.OnFinish(job.Value)
	}
	job.end()
}

func (t *Table[T]) keepsTooMuch() bool {
	tooMany := len(t.finished) > t.options.MaxKept
	tooHeavy := len(t.finished) > 1 && t.weight > t.options.MaxWeight
	return tooMany || tooHeavy
}

func (t *Table[T]) forgetOldest() {
	oldest := t.finished[0]
	t.finished[0] = nil // or the array would keep its result in memory
	t.finished = t.finished[1:]
	t.weight -= oldest.weight
	delete(t.all, oldest.key)
}

// Discard forgets an active job that could not be started, which frees its id.
func (t *Table[T]) Discard(job *Job[T]) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.active, job.key)
	delete(t.all, job.key)
	job.end()
}
