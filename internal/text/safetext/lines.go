package safetext

import (
	"io"
	"sync"
)

// Lines passes a stream on, and keeps its unfinished line from running into
// other text on the same screen. It is safe for concurrent use.
type Lines struct {
	mu      sync.Mutex
	w       io.Writer
	midLine bool
}

// NewLines returns a Lines that writes to w.
func NewLines(w io.Writer) *Lines { return &Lines{w: w} }

func (l *Lines) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	n, err := l.w.Write(p)
	if n > 0 {
		l.midLine = p[n-1] != '\n'
	}
	return n, err
}

// Interrupt ends an unfinished line, and blocks the stream's writes while printOther runs.
func (l *Lines) Interrupt(printOther func()) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	var err error
	if l.midLine {
		l.midLine = false
		_, err = io.WriteString(l.w, "\n")
	}
	printOther() // even after an error, since it may write to another stream
	return err
}

// End ends an unfinished line.
func (l *Lines) End() error { return l.Interrupt(func() {}) }
