//go:build unix

package proc

import (
	"cmp"
	"errors"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"
)

type treeSystem struct{} //nolint:unused // Tree has the field for Windows

// trees holds this process's unreleased Trees. Children are started under the
// read lock and reaped under the write lock, so that a child is always a listed leader,
// a listed OwnCmd or not ours, and so that the list of children does not change while it is read.
var trees struct {
	sync.RWMutex
	all sync.Map // *Tree to nothing

	leftRunning []Group // of the trees that were released with members
}

func eachTree(yield func(*Tree) bool) {
	trees.all.Range(func(t, _ any) bool { return yield(t.(*Tree)) })
}

func (t *Tree) start(cmd *exec.Cmd, start func() error) error {
	// A session of its own keeps the terminal's signals from the package, lets
	// it read the terminal without being stopped, and names its children.
	cmd.SysProcAttr = cmp.Or(cmd.SysProcAttr, &syscall.SysProcAttr{})
	cmd.SysProcAttr.Setsid = !t.group.Foreground
	addMark(cmd, t.group.Mark)
	if isBlind() {
		prepareBlindStart(cmd)
	}

	trees.RLock()
	defer trees.RUnlock()
	if err := start(); err != nil {
		return err
	}
	t.setLeader(cmd.Process.Pid)
	trees.all.Store(t, nil)
	return nil
}

// addMark keeps the earlier marks: a package may run packages, so a process carries that of each operation above it.
func addMark(cmd *exec.Cmd, mark string) {
	marks := strings.TrimPrefix(os.Getenv(markVariable)+","+mark, ",")
	cmd.Env = append(cmd.Environ(), markVariable+"="+marks)
}

func (t *Tree) wait(cmd *exec.Cmd) Exit {
	_ = reapLeader(cmd) // a status other than 0 is an error to Wait, but here it is the result
	if cmd.ProcessState == nil {
		return Exit{Code: 1}
	}
	if status := cmd.ProcessState.Sys().(syscall.WaitStatus); status.Signaled() {
		return Exit{Code: 128 + int(status.Signal()), Signal: status.Signal().String()}
	}
	return Exit{Code: cmd.ProcessState.ExitCode()}
}

func (t *Tree) release() {
	group := t.Group()
	if len(group.Known) > 0 {
		trees.Lock()
		trees.leftRunning = append(trees.leftRunning, group)
		trees.Unlock()
	}
	trees.all.Delete(t)
	for _, orphan := range group.Shared {
		for other := range eachTree {
			if other.mayHaveStarted(orphan) {
				other.markStale()
			}
		}
	}
}

func (t *Tree) markStale() {
	select {
	case t.stale <- struct{}{}:
	default: // it is marked already
	}
}

func (t *Tree) mayHaveStarted(orphan ID) bool { return t.leader.Start <= orphan.Start }

func (t *Tree) findMembers() ([]ID, error) {
	if _, exited := t.Exit(); exited && leftNoOrphans(t) {
		return nil, nil
	}
	if isBlind() {
		return t.blindMembers(), nil
	}
	group := t.Group()
	// The leader ran a moment ago, so its PID has not gone to another session.
	sessionIsOurs := slices.Contains(group.Known, t.leader)
	return scanTwiceIfEmpty(func(s *Snapshot) []ID {
		own, shared := t.unmarkedOrphans(s)
		withOrphans := group
		withOrphans.Known = slices.Concat(group.Known, own)
		members := s.members(withOrphans, sessionIsOurs)

		t.mu.Lock()
		defer t.mu.Unlock()
		t.group.Shared = slices.DeleteFunc(shared, func(id ID) bool { return slices.Contains(members, id) })
		return members
	})
}

// Busy reports whether a start failed only because the program is still open
// for writing, as it is while another goroutine's fork has yet to exec.
func Busy(err error) (retryAfter time.Duration, busy bool) {
	return 10 * time.Millisecond, errors.Is(err, syscall.ETXTBSY)
}

func askToEnd(process *os.Process) {
	_ = process.Signal(syscall.SIGTERM)
	_ = process.Signal(syscall.SIGCONT) // a stopped process acts on nothing
}
