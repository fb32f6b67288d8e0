package oplog

import (
	"errors"
	"io"
	"os"
	"slices"

	"github.com/gce-pkg/gce/internal/files/filelock"
)

// Capture takes a package's output into its log, for as long as this process supervises it.
// It is safe for concurrent use, but Close must be called exactly once.
type Capture struct {
	log   Log
	bound bool

	copier *copier // nil if the package appends to files itself
	spools *spools // these files, unless that is the log

	stop    chan struct{} // closed to end the copying or trimming
	stopped chan struct{}
}

// Streams are the files that a package must write to. They may be one file.
type Streams struct{ Stdout, Stderr *os.File }

// Close closes this process's copies, once the package has started.
func (s Streams) Close() {
	s.Stdout.Close()
	if s.Stderr != s.Stdout {
		s.Stderr.Close()
	}
}

// Start creates the log, which gets both streams in their exact order.
// With bound, the package must not outlive this process.
func (l Log) Start(bound bool) (*Capture, Streams, error) { return l.start(bound, nil) }

// StartApart is Start with a copy of each stream, which lasts until the Capture is closed.
// The writers are called one at a time, and must not block.
func (l Log) StartApart(bound bool, stdout, stderr io.Writer) (*Capture, Streams, error) {
	return l.start(bound, []io.Writer{stdout, stderr})
}

func (l Log) start(bound bool, tees []io.Writer) (*Capture, Streams, error) {
	c := &Capture{log: l, bound: bound, stop: make(chan struct{}), stopped: make(chan struct{})}
	file, err := l.create(os.O_RDWR)
	if err != nil {
		return nil, Streams{}, err
	}

	outputs, err := c.startCopying(file, tees)
	if err != nil {
		filelock.Unlock(file)
		file.Close()
		outputs, err = c.startPolling(tees)
	}
	if err != nil {
		return nil, Streams{}, err
	}
	return c, Streams{Stdout: outputs[0], Stderr: outputs[len(outputs)-1]}, nil
}

// startCopying makes pipes that lead into the log's file, and returns the package's ends of them.
// There is one for each tee, or else one for both streams.
func (c *Capture) startCopying(file *os.File, tees []io.Writer) ([]*os.File, error) {
	if len(tees) == 0 {
		if !c.bound && !hasKeeper.Load() {
			return nil, errors.ErrUnsupported // nothing would empty the pipe once this process has ended
		}
		tees = []io.Writer{io.Discard}
	}
	if err := filelock.Lock(file, filelock.Exclusive|filelock.NoWait); err != nil {
		return nil, err
	}

	c.copier = newCopier(c.log, nil, file)
	paths := c.log.pipePaths()
	var outputs []*os.File
	for i, tee := range tees {
		pipe, output, err := createPipe(paths[i])
		if err != nil {
			c.log.removePipes(c.copier.pipes())
			closeAll(slices.Concat(c.copier.pipes(), outputs))
			c.copier = nil
			return nil, err
		}
		if c.bound {
			_ = os.Remove(pipe.Name()) // no other process will take over
		} else {
			resizePipe(output, largePipe)
		}
		c.copier.sources = append(c.copier.sources, &source{pipe: pipe, tee: tee})
		outputs = append(outputs, output)
	}

	go func() {
		defer close(c.stopped)
		c.copier.copyUntil(c.stop)
	}()
	return outputs, nil
}

// startPolling returns files for the package to append to: a spool for each tee, or else the log.
func (c *Capture) startPolling(tees []io.Writer) ([]*os.File, error) {
	paths := []string{c.log.Path}
	if len(tees) > 0 {
		spools, err := c.log.createSpools(tees)
		if err != nil {
			return nil, err
		}
		c.spools = spools
		paths = c.log.spoolPaths()
	}

	var outputs []*os.File
	for _, path := range paths {
		// It is opened for appending, so that it can be cut while the package is still writing.
		output, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			closeAll(outputs)
			c.closeSpools(false)
			return nil, err
		}
		outputs = append(outputs, output)
	}

	go func() {
		defer close(c.stopped)
		pollUntil(c.stop, c.poll)
	}()
	return outputs, nil
}

// poll brings a log without a copier up to date, and returns its size.
func (c *Capture) poll() (size int64) {
	if c.spools != nil {
		c.spools.copyPending()
	}
	return c.log.trim()
}

func (c *Capture) closeSpools(processesRemain bool) {
	if c.spools == nil {
		return
	}
	c.spools.close()
	if !processesRemain {
		c.log.removeSpools()
	}
}

// Flush returns once the log has all that the package has written so far, and is within its limit.
func (c *Capture) Flush() {
	if c.copier == nil {
		c.poll()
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
		c.closeSpools(processesRemain)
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
