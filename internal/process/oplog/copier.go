package oplog

import (
	"errors"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	pipeExtension = ".pipe"

	// A large pipe lets a package go on for longer if gce is killed. It is kept only while a
	// command waits, because the system limits the total size of a user's pipes.
	largePipe  = units.MiB
	normalPipe = 64 << 10
)

// buffers are shared, so that a silent package needs none.
var buffers = sync.Pool{New: func() any { return new([normalPipe]byte) }}

// pipePath lies beside the operation's record.
func (l Log) pipePath() string {
	return strings.TrimSuffix(l.home.Operation(l.OID), ".json") + pipeExtension
}

// copier moves what arrives in a pipe into a locked log. It owns both files.
type copier struct {
	log  Log
	pipe *os.File // its reads do not block

	mu     sync.Mutex
	writer writer
	closed bool
}

func newCopier(log Log, pipe, file *os.File) *copier {
	return &copier{log: log, pipe: pipe, writer: writer{file: file}}
}

// copyUntil copies until the last writer has closed the pipe, or until stop is closed and interrupt called.
func (c *copier) copyUntil(stop <-chan struct{}) {
	// Where the runtime cannot wait on a named pipe, as on macOS, it is polled.
	const pollInterval = 10 * time.Millisecond
	for {
		waitErr := awaitInput(c.pipe)
		if ended := c.copyPending(); ended {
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

// interrupt ends the wait of copyUntil.
func (c *copier) interrupt() {
	_ = c.pipe.SetReadDeadline(time.Now()) // fails only if nothing can be waiting
}

// copyPending copies what is in the pipe now. It stops soon after that, since a package may
// never pause. Once the last writer has gone, it removes the pipe and closes the copier.
func (c *copier) copyPending() (ended bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return true
	}
	buffer := buffers.Get().(*[normalPipe]byte)
	defer buffers.Put(buffer)

	for copied := 0; copied <= largePipe; {
		n, err := readPending(c.pipe, buffer[:])
		if errors.Is(err, io.EOF) {
			c.finish()
			return true
		}
		if n == 0 {
			break
		}
		_, _ = c.writer.Write(buffer[:n])
		copied += n
	}
	return false
}

// finish cleans up after the last writer. The caller holds the mutex.
func (c *copier) finish() {
	c.writer.noteGap()
	c.log.removePipe(c.pipe)
	filelock.Unlock(c.writer.file)
	c.writer.file.Close()
	c.closed = true
	// Close waits for awaitInput, which never needs the mutex.
	c.pipe.Close()
}

// removePipe removes the pipe's name, unless a new operation has the OID by now.
func (l Log) removePipe(pipe *os.File) {
	opened, openedErr := pipe.Stat()
	named, namedErr := os.Lstat(l.pipePath())
	if openedErr == nil && namedErr == nil && os.SameFile(opened, named) {
		_ = os.Remove(l.pipePath()) // otherwise Sweep does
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

// handOver gives the pipe and the locked log to a keeper. If none starts, the next listing tries again.
func (c *copier) handOver() {
	c.release(func() {
		if err := c.log.startKeeper(c.pipe, c.writer.file); err != nil {
			filelock.Unlock(c.writer.file)
		}
	})
}

// abandon leaves the pipe for whoever comes next.
func (c *copier) abandon() {
	c.release(func() { filelock.Unlock(c.writer.file) })
}

// release closes a copier whose pipe still has writers, after passOnLock has dealt with the log's lock.
func (c *copier) release(passOnLock func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return
	}
	c.writer.noteGap()
	passOnLock()
	c.writer.file.Close()
	c.pipe.Close()
	c.closed = true
}
