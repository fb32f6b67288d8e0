package operation

import (
	"context"
	"iter"
	"time"

	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	// maxChunkSize bounds the memory that one reader of events holds.
	maxChunkSize = 32 * units.KiB
	// outputPollInterval is how often a reader looks for output. The package's writes never wake or wait for one.
	outputPollInterval = 50 * time.Millisecond
)

// Event is something that a running package has done. Exactly one of its fields is set.
type Event struct {
	Progress *Progress
	Output   *Chunk
}

// The streams of a Chunk.
const (
	StreamStdout = "stdout" // of an ordinary program
	StreamStderr = "stderr" // of an ordinary program
	StreamLog    = "log"    // both streams of a callback package, in their order
)

// Chunk is a piece of a package's output, which ends with a whole character.
// The text is the package's own: escape it before it goes to a terminal or into a page.
type Chunk struct {
	Stream string `json:"stream"`
	Text   string `json:"text"`
	// Skipped says that output which has passed its limit is missing before Text.
	Skipped bool `json:"skipped,omitempty"`
}

// Events yields the latest progress and the output so far, and then both as they come. It ends
// when ctx is done, or when the operation is done and all has been yielded.
//
// Each reader takes from what the operation keeps anyway, at its own pace, so a slow
// one delays nobody. Of the reports that came meanwhile, it gets only the latest.
func (o *Operation) Events(ctx context.Context) iter.Seq[Event] {
	return func(yield func(Event) bool) {
		reader := eventReader{op: o, output: o.followOutput()}
		defer reader.output.close()
		for ctx.Err() == nil {
			// These come before the read, so that nothing which happens during it is missed.
			nextProgress := o.NextProgress()
			wasDone := o.isDone()

			event, found := reader.next(wasDone)
			switch {
			case found:
				if !yield(event) {
					return
				}
			case wasDone:
				return
			default:
				o.awaitEvent(ctx, nextProgress)
			}
		}
	}
}

func (o *Operation) awaitEvent(ctx context.Context, nextProgress <-chan struct{}) {
	select {
	case <-ctx.Done():
	case <-o.done:
	case <-nextProgress:
	case <-time.After(outputPollInterval):
	}
}

func (o *Operation) isDone() bool {
	select {
	case <-o.done:
		return true
	default:
		return false
	}
}

// eventReader is one reader's position in an operation.
type eventReader struct {
	op           *Operation
	output       outputFollower
	progress     *Progress // the last that it has got
	isOutputTurn bool      // so that a flood of progress does not keep the output back
}

func (r *eventReader) next(isDone bool) (event Event, found bool) {
	latest := r.op.progress.Load()
	hasProgress := latest != r.progress
	if r.isOutputTurn || !hasProgress {
		r.isOutputTurn = false
		if chunk, found := r.output.next(isDone); found {
			return Event{Output: &chunk}, true
		}
	}
	if !hasProgress {
		return Event{}, false
	}
	r.progress = latest
	r.isOutputTurn = true
	return Event{Progress: new(*latest)}, true
}
