package epkg

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/server/internal/web"
)

// Each piece of a long event has its own deadline, so a reader that is only slow is not dropped.
const pieceSize = 64 * units.KiB

// eventStream writes server-sent events.
type eventStream struct {
	w        http.ResponseWriter
	conn     *http.ResponseController
	patience time.Duration // with a reader that takes nothing
}

func openStream(w http.ResponseWriter, patience time.Duration) eventStream {
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Connection", "close") // so that interrupt cannot reach a later request
	w.WriteHeader(http.StatusOK)
	return eventStream{w: w, conn: http.NewResponseController(w), patience: patience}
}

func (s eventStream) send(ctx context.Context, name string, value any) error {
	line, err := web.Encode(value)
	if err != nil {
		return err
	}
	return s.write(ctx, []byte("event: "+name+"\ndata: "), line, []byte("\n"))
}

// keepAlive sends a comment, which clients ignore.
func (s eventStream) keepAlive(ctx context.Context) error {
	return s.write(ctx, []byte(": keep-alive\n\n"))
}

// write sends the parts, and all that came before them, at once. It gives up when ctx is done.
func (s eventStream) write(ctx context.Context, parts ...[]byte) error {
	stopWatching := context.AfterFunc(ctx, s.interrupt)
	defer stopWatching()
	for _, part := range parts {
		for piece := range slices.Chunk(part, pieceSize) {
			if err := s.writePiece(ctx, piece); err != nil {
				return err
			}
		}
	}
	return s.conn.Flush()
}

func (s eventStream) writePiece(ctx context.Context, piece []byte) error {
	if err := s.conn.SetWriteDeadline(time.Now().Add(s.patience)); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil { // after the deadline, which would undo an interruption
		return err
	}
	_, err := s.w.Write(piece)
	return err
}

// interrupt makes a write fail that waits for its reader.
func (s eventStream) interrupt() {
	_ = s.conn.SetWriteDeadline(time.Now()) // fails only if the connection is gone
}
