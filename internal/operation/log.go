package operation

import (
	"context"
	"io"

	"github.com/gce-pkg/gce/internal/process/oplog"
)

// Log is what an operation wrote to its stdout and stderr, in order.
// The bytes are the package's own: escape them before they go to a terminal.
type Log struct {
	OID string

	file    oplog.Log
	capture *oplog.Capture // nil unless this Engine has started the operation
}

// Log returns the log in that file. If its operation is this Engine's, it has all output so far.
func (e *Engine) Log(file oplog.Log) Log {
	log := Log{OID: file.OID, file: file}
	if own := e.Find(file.OID); own != nil && own.running.Load() {
		log.capture = own.log.capture
	}
	return log
}

// WriteTo copies the log, as it is now, to w.
func (l Log) WriteTo(w io.Writer) (int64, error) {
	l.flush()
	return l.file.WriteTo(w)
}

// Tail returns the last lines of the log, or "" if it cannot be read.
func (l Log) Tail(lines int) string {
	l.flush()
	return l.file.Tail(lines)
}

// Follow copies the log to w as it grows, until the operation has no process
// left or ctx is done. Either way it first copies all that is there.
func (l Log) Follow(ctx context.Context, w io.Writer) error { return l.file.Follow(ctx, w, l.flush) }

// Err returns why some output could not be stored, as on a full disk. Only the
// Engine that started the operation knows that.
func (l Log) Err() error {
	if l.capture == nil {
		return nil
	}
	return l.capture.Err()
}

func (l Log) flush() {
	if l.capture != nil {
		l.capture.Flush()
	}
}

// close ends the capture of the package's output, if it has begun.
func (l Log) close(processesRemain bool) {
	if l.capture != nil {
		l.capture.Close(processesRemain)
	}
}
