package operation

import (
	"errors"
	"io"
	"os"
	"sync/atomic"

	"github.com/gce-pkg/gce/internal/fault"
)

// feed carries a reader to a package's stdin. os/exec could do that,
// but would then wait for the reader, however long after the package's end.
// Only run holds the source, so that a finished operation does not keep its input in memory.
type feed struct {
	closer      io.Closer // the source, if it is one
	packagesEnd *os.File
	ownEnd      *os.File
	finished    atomic.Bool
}

func newFeed(source io.Reader) (*feed, error) {
	packagesEnd, ownEnd, err := os.Pipe()
	if err != nil {
		return nil, fault.Errorf("cannot make a pipe for the package's stdin: %w", err)
	}
	f := &feed{packagesEnd: packagesEnd, ownEnd: ownEnd}
	if closer, canClose := source.(io.Closer); canClose { // the nil of a failed assertion still keeps the source alive
		f.closer = closer
	}
	return f, nil
}

// run copies until the source ends or the package stops reading. If the source fails,
// the pipe stays open until stop: the package must not take a part for the whole.
func (f *feed) run(source io.Reader) (readErr error) {
	_, err := io.Copy(pipeWriter{f.ownEnd}, source)
	wasStopped := f.finished.Swap(true)
	if err != nil && !wasStopped && !errors.Is(err, errNotReading) {
		return err
	}
	f.ownEnd.Close()
	return nil
}

// stop ends run. Closing the source is the only way to end a read of it that blocks.
func (f *feed) stop() {
	wasFinished := f.finished.Swap(true)
	f.ownEnd.Close()
	if f.closer != nil && !wasFinished {
		go f.closer.Close() // nothing more is wanted of it; its Close may wait for the read
	}
}

var errNotReading = errors.New("the package does not read its stdin")

// pipeWriter tells the failures of the pipe from those of the source.
type pipeWriter struct{ pipe *os.File }

func (w pipeWriter) Write(p []byte) (int, error) {
	n, err := w.pipe.Write(p)
	if err != nil {
		return n, errNotReading
	}
	return n, nil
}

// openStdin returns what the package gets as its stdin, or nil. Call release once the package has started.
func (o *Operation) openStdin(source io.Reader) (stdin io.Reader, release func(), err error) {
	if _, isFile := source.(*os.File); isFile || source == nil {
		return source, func() {}, nil
	}
	o.feed, err = newFeed(source)
	if err != nil {
		return nil, nil, err
	}
	return o.feed.packagesEnd, func() { o.feed.packagesEnd.Close() }, nil
}

// feedStdin ends the operation if its stdin cannot be read.
func (o *Operation) feedStdin(source io.Reader) {
	err := o.feed.run(source)
	if err == nil {
		return
	}
	o.mu.Lock()
	o.stdinErr = err
	o.mu.Unlock()
	o.requestStop()
}

func (o *Operation) stdinFailure() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.stdinErr
}
