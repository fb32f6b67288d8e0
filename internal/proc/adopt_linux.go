package proc

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/unix"
)

var (
	adoptOnce sync.Once
	adopting  atomic.Bool
)

// Adopt makes this process the parent of every orphan below it. That finds a
// process that has detached and cleared its environment, and it tells without
// a scan that a program left nothing behind. It lasts as long as the process.
func Adopt() {
	adoptOnce.Do(func() {
		if _, err := children(); err != nil || unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) != nil {
			return // without these, marks and sessions do the job
		}
		adopting.Store(true)
		ended := make(chan os.Signal, 1)
		signal.Notify(ended, unix.SIGCHLD)
		go func() {
			for range ended {
				reapOrphans()
			}
		}()
	})
}

// children lists the children of the main thread, which is the one that adopts.
func children() ([]int, error) {
	list, err := os.ReadFile(fmt.Sprintf("/proc/self/task/%d/children", os.Getpid()))
	var pids []int
	for field := range strings.FieldsSeq(string(list)) {
		pid, _ := strconv.Atoi(field)
		pids = append(pids, pid)
	}
	return pids, err
}

// orphans lists the adopted processes, ended ones too. The caller holds a lock on trees.
func orphans() ([]int, error) {
	pids, err := children()
	own, _ := unix.Getsid(0)
	return slices.DeleteFunc(pids, func(pid int) bool {
		// A package cannot rejoin our session: that child is one of os/exec's.
		session, err := unix.Getsid(pid)
		return err != nil || session == own || session == pid && isLeader(pid)
	}), err
}

func isLeader(pid int) bool {
	for t := range eachTree {
		if _, reaped := t.Exit(); t.leader.PID == pid && !reaped {
			return true
		}
	}
	return false
}

func reapOrphans() {
	trees.Lock()
	defer trees.Unlock()
	pids, _ := orphans() // the next SIGCHLD tries again
	for _, pid := range pids {
		_, _ = unix.Wait4(pid, nil, unix.WNOHANG, nil)
	}
}

// reapLeader waits for the leader without the lock and reaps it with the lock:
// a list of children that is read while one is reaped may skip another.
func reapLeader(cmd *exec.Cmd) error {
	var info unix.Siginfo
	for errors.Is(unix.Waitid(unix.P_PID, cmd.Process.Pid, &info, unix.WEXITED|unix.WNOWAIT, nil), unix.EINTR) {
		continue
	}
	trees.Lock()
	defer trees.Unlock()
	return cmd.Wait()
}

// orphansAreKnown reports whether each orphan is a known member of a tree other than except.
func orphansAreKnown(except *Tree) bool {
	trees.RLock()
	pids, err := orphans()
	trees.RUnlock()
	if len(pids) > 0 {
		for t := range eachTree {
			if t != except {
				known := PIDs(t.Group().Known)
				pids = slices.DeleteFunc(pids, func(pid int) bool { return slices.Contains(known, pid) })
			}
		}
	}
	return err == nil && len(pids) == 0
}

func hasUnclaimedOrphans() bool { return adopting.Load() && !orphansAreKnown(nil) }

// leftNoOrphans reports whether t, whose leader has ended, surely has no members.
func leftNoOrphans(t *Tree) bool { return adopting.Load() && orphansAreKnown(t) }

// strays returns the orphans without a mark that can only have come from t, because
// no other tree is old enough. One that several could have started goes to the last of them.
func (t *Tree) strays(s *Snapshot) (strays []ID) {
	if !adopting.Load() {
		return nil
	}
	trees.Lock() // wait for leaders that are being started, which are in s and not yet listed
	pids, _ := orphans()
	trees.Unlock()
	for _, p := range s.processes {
		if slices.Contains(pids, p.PID) && !t.hasRivalFor(p.ID) && len(s.marksOf(p.PID)) == 0 {
			strays = append(strays, p.ID)
		}
	}
	return strays
}

func (t *Tree) hasRivalFor(orphan ID) bool {
	for other := range eachTree {
		if other != t && other.leader.Start <= orphan.Start {
			return true
		}
	}
	return false
}
