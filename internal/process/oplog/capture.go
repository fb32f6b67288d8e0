package oplog

import (
	"errors"
	"os"

	"github.com/gce-pkg/gce/internal/files/filelock"
)

// Capture takes a package's output into its log, for as long as this process supervises it.
// It is safe for concurrent use, but Close must be called exactly once.
type Capture struct {
	log   Log
	bound bool

	copier *copier // nil if the package appends to the log itself

	stop    chan struct{} // closed to end the copying or trimming
	stopped chan struct{}
}

// Start creates the log, and returns the file that the package must write to. The caller closes
// that once the package has started. With bound, the package must not outlive this process.
func (l Log) Start(bound bool) (*Capture, *os.File, error) {
	c := &Capture{log: l, bound: bound, stop: make(chan struct{}), stopped: make(chan struct{})}
	file, err := l.create(os.O_RDWR)
	if err != nil {
		return nil, nil, err
	}

	output, err := c.startCopying(file)
	if err == nil {
		return c, output, nil
	}
	filelock.Unlock(file)
	file.Close()

	// It is opened for appending, so that it can be cut while the package is still writing.
	output, err = os.OpenFile(l.Path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return nil, nil, err
	}
	go func() {
		defer close(c.stopped)
		l.trimUntil(c.stop)
	}()
	return c, output, nil
}

// startCopying makes a pipe that leads into the log's file, and returns the package's end of it.
func (c *Capture) startCopying(file *os.File) (*os.File, error) {
	if !c.bound && !hasKeeper.Load() {
		return nil, errors.ErrUnsupported // nothing would empty the pipe once this process has ended
	}
	if err := filelock.Lock(file, filelock.Exclusive|filelock.NoWait); err != nil {
		return nil, err
	}
	pipe, output, err := createPipe(c.log.pipePath())
	if err != nil {
		return nil, err
	}
	if c.bound {
		_ = os.Remove(pipe.Name()) // no other process will take over
	} else {
		resizePipe(output, largePipe)
	}

	c.copier = newCopier(c.log, pipe, file)
	go func() {
		defer close(c.stopped)
		c.copier.copyUntil(c.stop)
	}()
	return output, nil
}

// Flush returns once the log has all that the package has written so far, and is within its limit.
func (c *Capture) Flush() {
	if c.copier == nil {
		c.log.trim()
		return
	}
	c.copier.copyPending()
	c.copier.trim()
}

// Err returns the first failure to store the package's output, which has left a gap in the log.
func (c *Capture) Err() error {
	if c.copier == nil {
		return nil
	}
	return c.copier.failure()
}

// Close ends the capture. If processes may still write, a keeper takes over.
func (c *Capture) Close(processesRemain bool) {
	if c.copier == nil {
		close(c.stop)
		<-c.stopped
		if processesRemain && !c.bound {
			_ = c.log.startKeeper(nil, nil) // without one, listing trims the log
		}
		return
	}

	// The pipe tells better than the caller whether anything can still write.
	ended := c.copier.copyPending()
	if ended || c.bound {
		return // the copying goes on until its last writer has gone
	}
	close(c.stop)
	c.copier.interrupt()
	<-c.stopped
	c.copier.handOver()
}
