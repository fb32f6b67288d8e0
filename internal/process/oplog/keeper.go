package oplog

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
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
func RunKeeper(stdin, stdout *os.File) (ran bool) {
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
	if info, err := stdin.Stat(); err == nil && info.Mode().Type() == fs.ModeNamedPipe {
		log.keepByCopying(stdin, stdout)
	} else {
		log.keepByTrimming()
	}
	log.Prune()
	return true
}

// keepByCopying returns when the last writer has closed the pipe.
func (l Log) keepByCopying(pipe, file *os.File) {
	resizePipe(pipe, normalPipe)
	if err := setBlocking(pipe); err != nil {
		return
	}
	w := &writer{file: file}
	if _, err := io.Copy(w, pipe); err != nil {
		return // the pipe stays, for the next keeper
	}
	w.noteGap()
	l.removePipe(pipe)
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
	l.trimUntil(ended)
}

// startKeeper starts a keeper that copies pipe into file, and shares the lock on file.
// If both are nil, it starts one that trims the log.
func (l Log) startKeeper(pipe, file *os.File) error {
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
	if pipe != nil {
		cmd.Stdin = pipe
		cmd.Stdout = file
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
