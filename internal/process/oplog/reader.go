package oplog

import (
	"bytes"
	"os"
)

// Reader takes a log piece by piece while it grows, at the pace of its caller.
type Reader struct {
	position follower // without a file if the log cannot be opened
	failed   bool
}

// NewReader returns a Reader at the log's beginning. Close it when done.
func (l Log) NewReader() *Reader {
	file, _ := os.Open(l.Path) // a package that could not start may have no log
	return &Reader{position: follower{file: file}}
}

// Next returns up to limit bytes that follow those of the last call, or none if there are none yet.
// It reports whether output is missing before them, because the log was cut or cannot be read.
func (r *Reader) Next(limit int64) (text []byte, skipped bool) {
	if r.position.file == nil || r.failed {
		return nil, false
	}
	text, err := r.position.next(limit)
	if err != nil {
		r.failed = true
		return nil, true
	}
	isBeginning := r.position.offset == int64(len(text))
	return text, isBeginning && bytes.HasPrefix(text, []byte(CutNotice))
}

// Close closes the log's file.
func (r *Reader) Close() {
	if r.position.file != nil {
		r.position.file.Close()
	}
}
