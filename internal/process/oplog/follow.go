package oplog

import (
	"bytes"
	"context"
	"io"
	"os"
	"slices"
	"time"

	"github.com/gce-pkg/gce/internal/process/oprecord"
)

// Follow copies the log to w as it grows, until the operation has no process left or
// ctx is done. Either way it then calls flush, and copies all that is there.
func (l Log) Follow(ctx context.Context, w io.Writer, flush func()) error {
	const (
		pollInterval  = 50 * time.Millisecond
		pollsPerCheck = 10 // of the operation's processes, which costs more than a copy
	)
	f, err := os.Open(l.Path)
	if err != nil {
		return err
	}
	defer f.Close()

	position := follower{file: f}
	for polls := 0; ; polls++ {
		// Check before copying, so that the last output is not missed.
		finished := ctx.Err() != nil
		if !finished && polls%pollsPerCheck == 0 {
			finished = !l.maintainIfLive()
		}
		if finished {
			flush()
			return position.copyNew(w)
		}
		if err := position.copyNew(w); err != nil {
			return err
		}

		select {
		case <-ctx.Done():
		case <-time.After(pollInterval):
		}
	}
}

// maintainIfLive reports whether the log's operation still has processes.
func (l Log) maintainIfLive() (live bool) {
	operations, _ := oprecord.List(l.home) // what cannot be listed cannot be followed
	i := slices.IndexFunc(operations, func(op oprecord.Entry) bool { return l.home.Log(op.Package, op.OID) == l.Path })
	if i < 0 {
		l.AwaitKeeper()
		return false
	}
	Maintain(l.home, operations[i], false)
	return true
}

// follower is a position in a log that may be cut at any time.
type follower struct {
	file   *os.File
	offset int64
	last   []byte // the bytes before offset, by which the position is found again after a cut
}

// copyNew copies what the log has gained since the last call.
func (f *follower) copyNew(w io.Writer) error {
	text, err := f.next(MaxSize)
	if err != nil || len(text) == 0 {
		return err
	}
	_, err = w.Write(text)
	return err
}

// next returns up to limit bytes from the position on, and moves past them.
func (f *follower) next(limit int64) ([]byte, error) {
	const remembered = 4096
	text, err := f.readNew(limit)
	if err != nil {
		return nil, err
	}
	if int64(len(text)) > limit {
		text = bytes.Clone(text[:limit]) // a slow reader must not hold on to the whole log
	}
	f.offset += int64(len(text))
	f.last = append(f.last, text[max(0, len(text)-remembered):]...)
	f.last = f.last[max(0, len(f.last)-remembered):]
	return text, nil
}

func (f *follower) readNew(limit int64) ([]byte, error) {
	info, err := f.file.Stat()
	if err != nil {
		return nil, err
	}
	start := f.offset - int64(len(f.last))
	text, err := readRange(f.file, start, min(info.Size(), f.offset+limit))
	if err != nil {
		return nil, err
	}
	if added, inPlace := bytes.CutPrefix(text, f.last); inPlace {
		return added, nil
	}

	text, err = readRange(f.file, 0, MaxSize)
	if err != nil {
		return nil, err
	}
	i := bytes.LastIndex(text, f.last)
	if i < 0 {
		// The cut has overtaken this reader, which the log's first line says.
		*f = follower{file: f.file}
		return text, nil
	}
	f.offset = int64(i + len(f.last))
	return text[f.offset:], nil
}
