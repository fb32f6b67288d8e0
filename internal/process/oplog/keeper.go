package oplog

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/oprecord"
	"github.com/gce-pkg/gce/internal/process/tick"
)

// A keeper is this program, started again with one argument and these variables.
const (
	keeperArgument = "log-keeper"
	homeVariable   = "GCE_KEEPER_HOME"
	logVariable    = "GCE_KEEPER_LOG"

	// keeperMark is no operation's. A gce further up would count an orphan without a mark as its package's.
	keeperMark = "GCE_MARKS=log-keeper"
)

// hasKeeper is set once this program has shown that it calls RunKeeper.
var hasKeeper atomic.Bool

// RunKeeper must come first in the main function of a program whose packages get log keepers.
//
// In a keeper, it looks after one log until the package has ended, and returns true.
// The program should then exit. In any other process it returns false at once.
func RunKeeper(stdin, stdout, stderr *os.File) (ran bool) {
	path := os.Getenv(logVariable)
	hasArgument := len(os.Args) == 2 && os.Args[1] == keeperArgument
	if path == "" || !hasArgument {
		hasKeeper.Store(true)
		return false
	}

	// A package that is asked to end may still have something to say, and the keeper ends with it.
	signal.Ignore(os.Interrupt, syscall.SIGHUP, syscall.SIGTERM)
	closeInheritedFiles()

	log := inFolder(home.Dir(os.Getenv(homeVariable)), filepath.Dir(path), filepath.Base(path))
	if pipes := slices.DeleteFunc([]*os.File{stdin, stderr}, isNoPipe); len(pipes) > 0 {
		log.keepByCopying(pipes, stdout)
	} else {
		log.keepByTrimming()
	}
	log.Prune()
	return true
}

func isNoPipe(f *os.File) bool {
	info, err := f.Stat()
	return err != nil || info.Mode().Type() != fs.ModeNamedPipe
}

// keepByCopying returns when the last writer has closed the pipes.
func (l Log) keepByCopying(pipes []*os.File, file *os.File) {
	w := &sharedWriter{writer: writer{file: file}}
	errs := make([]error, len(pipes))
	var copying sync.WaitGroup
	for i, pipe := range pipes {
		copying.Go(func() { errs[i] = copyToEnd(w, pipe) })
	}
	copying.Wait()
	if err := errors.Join(errs...); err != nil {
		return // the pipes stay, for the next keeper
	}
	w.writer.noteGap()
	l.removePipes(pipes)
}

func copyToEnd(w io.Writer, pipe *os.File) error {
	resizePipe(pipe, normalPipe)
	if err := setBlocking(pipe); err != nil {
		return err
	}
	_, err := io.Copy(w, pipe)
	return err
}

// sharedWriter is a writer for several goroutines.
type sharedWriter struct {
	mu     sync.Mutex
	writer writer
}

func (w *sharedWriter) Write(p []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.writer.Write(p)
}

// keepByTrimming returns when the operation has no process left.
func (l Log) keepByTrimming() {
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		isOther := func(recordName string) bool { return home.LogOID(recordName+".log") != l.OID }
		for {
			<-tick.Next()
			if live, _ := oprecord.Poll(l.home, isOther); len(live) == 0 {
				return
			}
		}
	}()
	pollUntil(ended, l.collect)
	l.removeSpools()
}

// startKeeper starts a keeper that copies pipes into file, and shares the lock on file.
// If both are nil, it starts one that trims the log.
func (l Log) startKeeper(pipes []*os.File, file *os.File) error {
	if !hasKeeper.Load() {
		return errors.ErrUnsupported
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}

	cmd := exec.Command(program, keeperArgument) //nolint:noctx // it must outlive this process
	// The user's variables say where the state of a read-only home is.
	cmd.Env = append(os.Environ(), homeVariable+"="+string(l.home), logVariable+"="+l.Path, keeperMark)
	cmd.Dir = filepath.VolumeName(program) + string(filepath.Separator)
	cmd.SysProcAttr = detached()
	if len(pipes) > 0 {
		cmd.Stdin = pipes[0]
		cmd.Stdout = file
	}
	if len(pipes) > 1 {
		cmd.Stderr = pipes[1] // a keeper prints nothing, and closes all descriptors above this one
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	go func() { _ = cmd.Wait() }() // in case this process lives longer
	return nil
}

// AwaitKeeper waits until the last output of an operation that has ended is in the log.
// It gives up after a while, since a process that gce has lost may still hold the pipe.
func (l Log) AwaitKeeper() {
	const (
		timeout      = 2 * time.Second
		pollInterval = 2 * time.Millisecond
	)
	deadline := time.Now().Add(timeout)
	for isPipe(l.pipePath()) && filelock.Held(l.Path) && time.Now().Before(deadline) {
		time.Sleep(pollInterval)
	}
}
