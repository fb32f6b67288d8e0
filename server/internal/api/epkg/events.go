package epkg

import (
	"context"
	"iter"
	"net/http"
	"time"

	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/operations"
	"github.com/gce-pkg/gce/server/internal/web"
)

const (
	keepAliveInterval = 15 * time.Second
	stallTimeout      = 30 * time.Second
)

var eventRefusals = web.Refusals{{Kind: operations.ErrForeign, Status: http.StatusConflict, Category: "conflict"}}

// feed is an operation as its followers see it.
type feed interface {
	Events(ctx context.Context) iter.Seq[runner.Event]
	Result() runner.Result
}

// events does not watch for the service's end. That ends the operation, and so the reader is told how it went.
func (a api) events(w http.ResponseWriter, r *http.Request, caller *access.Caller) error {
	source, err := a.Operations.Feed(r.PathValue("oid"))
	if err != nil {
		return err
	}
	ctx, cancel := whileAdmitted(r.Context(), caller.Reader())
	defer cancel()
	// An error means that the reader has left, stalled or lost its key. It sees the stream end without "done".
	_ = relay(ctx, source, openStream(w, stallTimeout), keepAliveInterval)
	return nil
}

// relay sends an operation's events, and last its result.
func relay(ctx context.Context, source feed, stream eventStream, keepAliveEvery time.Duration) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	events := asChannel(ctx, source.Events(ctx))
	keepAlive := time.NewTicker(keepAliveEvery)
	defer keepAlive.Stop()

	err := stream.write(ctx) // the headers
	for err == nil {
		select {
		case <-keepAlive.C:
			err = stream.keepAlive(ctx)
		case event, more := <-events:
			if !more {
				return sendDone(ctx, stream, source)
			}
			err = sendEvent(ctx, stream, event)
		}
	}
	return err
}

func sendEvent(ctx context.Context, stream eventStream, event runner.Event) error {
	if event.Progress != nil {
		return stream.send(ctx, "progress", event.Progress)
	}
	return stream.send(ctx, "output", event.Output)
}

func sendDone(ctx context.Context, stream eventStream, source feed) error {
	if err := ctx.Err(); err != nil {
		return err // the events have ended, and the operation may not have
	}
	return stream.send(ctx, "done", source.Result())
}

// asChannel hands over one event at a time, so that nothing piles up for a slow reader.
func asChannel(ctx context.Context, events iter.Seq[runner.Event]) <-chan runner.Event {
	channel := make(chan runner.Event)
	go func() {
		defer close(channel)
		for event := range events {
			select {
			case channel <- event:
			case <-ctx.Done():
				return
			}
		}
	}()
	return channel
}
