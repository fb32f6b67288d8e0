package oplog

import (
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	pipeExtension       = ".pipe"
	stderrPipeExtension = ".stderr-pipe"

	// A large pipe lets a package go on for longer if gce is killed. It is kept only while a
	// command waits, because the system limits the total size of a user's pipes.
	largePipe  = units.MiB
	normalPipe = 64 << 10
)

// buffers are shared, so that a silent package needs none.
var buffers = sync.Pool{New: func() any { return new([normalPipe]byte) }}

// pipePath lies beside the operation's record. The pipe takes both streams, or stdout if they are apart.
func (l Log) pipePath() string {
	return strings.TrimSuffix(l.home.Operation(l.OID), ".json") + pipeExtension
}

// pipePaths returns pipePath, and then the path of the pipe that stderr may have to itself.
func (l Log) pipePaths() []string {
	first := l.pipePath()
	return []string{first, strings.TrimSuffix(first, pipeExtension) + stderrPipeExtension}
}

// source is a pipe that a package writes to.
type source struct {
	pipe  *os.File  // its reads do not block
	tee   io.Writer // gets a copy of what is read
	ended bool      // its last writer has gone
}

// copier moves what arrives in one or two pipes into a locked log. It owns all these files.
type copier struct {
	log Log

	mu      sync.Mutex
	sources []*source // in the order of pipePaths
	writer  writer
	closed  bool
}

func newCopier(log Log, sources []*source, file *os.File) *copier {
	return &copier{log: log, sources: sources, writer: writer{file: file}}
}

// copyUntil copies until the last writer has gone, or until stop is closed and interrupt called.
func (c *copier) copyUntil(stop <-chan struct{}) {
	var others sync.WaitGroup
	for _, s := range c.sources[1:] {
		others.Go(func() { c.watch(s, stop) })
	}
	c.watch(c.sources[0], stop)
	others.Wait()
}

// watch copies whenever a source has input, until that source has ended.
func (c *copier) watch(s *source, stop <-chan struct{}) {
	// Where the runtime cannot wait on a named pipe, as on macOS, it is polled.
	const pollInterval = 10 * time.Millisecond
	for {
		waitErr := awaitInput(s.pipe)
		c.copyPending()
		if c.hasEnded(s) {
			return
		}
		select {
		case <-stop:
			return
		default:
		}
		if waitErr != nil {
			time.Sleep(pollInterval)
		}
	}
}

func (c *copier) hasEnded(s *source) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return s.ended || c.closed
}

// interrupt ends the wait of copyUntil.
func (c *copier) interrupt() {
	for _, pipe := range c.pipes() {
		_ = pipe.SetReadDeadline(time.Now()) // fails only if nothing can be waiting
	}
}

func (c *copier) pipes() []*os.File {
	pipes := make([]*os.File, len(c.sources))
	for i, s := range c.sources {
		pipes[i] = s.pipe
	}
	return pipes
}

// copyPending copies what is in the pipes now. If both have something, nothing tells which was written
// first, and stdout goes first. Once the last writer has gone, it removes the pipes and closes the copier.
func (c *copier) copyPending() (ended bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return true
	}

	ended = true
	for _, s := range c.sources {
		c.copyFrom(s)
		ended = ended && s.ended
	}
	if ended {
		c.finish()
	}
	return ended
}

// copyFrom stops soon after what is in the pipe now, since a package may never pause. The caller holds the mutex.
func (c *copier) copyFrom(s *source) {
	buffer := buffers.Get().(*[normalPipe]byte)
	defer buffers.Put(buffer)

	for copied := 0; copied <= largePipe; {
		n, err := readPending(s.pipe, buffer[:])
		if n == 0 {
			s.ended = errors.Is(err, io.EOF)
			return
		}
		_, _ = c.writer.Write(buffer[:n])
		_, _ = s.tee.Write(buffer[:n])
		copied += n
	}
}

// finish cleans up after the last writer. The caller holds the mutex.
func (c *copier) finish() {
	c.writer.noteGap()
	c.log.removePipes(c.pipes())
	filelock.Unlock(c.writer.file)
	c.writer.file.Close()
	c.closed = true
	// Close waits for awaitInput, which never needs the mutex.
	closeAll(c.pipes())
}

// removePipes removes the pipes' names, unless a new operation has the OID by now.
// The first goes last, since it is the one that Sweep looks for.
func (l Log) removePipes(pipes []*os.File) {
	paths := l.pipePaths()
	for i, pipe := range slices.Backward(pipes) {
		opened, openedErr := pipe.Stat()
		named, namedErr := os.Lstat(paths[i])
		if openedErr == nil && namedErr == nil && os.SameFile(opened, named) {
			_ = os.Remove(paths[i]) // otherwise Sweep does
		}
	}
}

func closeAll(files []*os.File) {
	for _, f := range files {
		f.Close()
	}
}

// trim cuts a log that something other than the copier has made too large.
func (c *copier) trim() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.closed {
		_, _ = cut(c.writer.file, MaxSize)
	}
}

func (c *copier) failure() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.writer.err
}

// handOver gives the pipes and the locked log to a keeper. If none starts, the next listing tries again.
func (c *copier) handOver() {
	c.release(func() {
		if err := c.log.startKeeper(c.pipes(), c.writer.file); err != nil {
			filelock.Unlock(c.writer.file)
		}
	})
}

// abandon leaves the pipes for whoever comes next.
func (c *copier) abandon() {
	c.release(func() { filelock.Unlock(c.writer.file) })
}

// release closes a copier whose pipes still have writers, after passOnLock has dealt with the log's lock.
func (c *copier) release(passOnLock func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return
	}
	c.writer.noteGap()
	passOnLock()
	c.writer.file.Close()
	closeAll(c.pipes())
	c.closed = true
}
