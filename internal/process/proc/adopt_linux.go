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
		// Where the system lacks either of these, marks and sessions find the processes.
		if _, err := children(); err != nil {
			return
		}
		if err := unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0); err != nil {
			return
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

var (
	childrenPath = sync.OnceValue(func() string { return fmt.Sprintf("/proc/self/task/%d/children", os.Getpid()) })
	ownSession   = sync.OnceValues(func() (int, error) { return unix.Getsid(0) })
)

// children lists the children of the main thread, which is the one that adopts.
func children() ([]int, error) {
	list, err := readProc(childrenPath())
	if err != nil {
		return nil, err
	}
	var pids []int
	for field := range strings.FieldsSeq(string(list)) {
		pid, _ := strconv.Atoi(field)
		pids = append(pids, pid)
	}
	return pids, nil
}

// ownChildren returns the children that this process has inherited, as from a shell's process substitution.
func ownChildren() []ID {
	pids, _ := children() // without the list they count as the program's
	var ids []ID
	for _, pid := range pids {
		if id, running := identify(pid); running {
			ids = append(ids, id)
		}
	}
	return ids
}

// orphans lists the adopted processes, ended ones too. The caller holds a lock on trees.
func orphans() ([]int, error) {
	pids, err := children()
	if err != nil || len(pids) == 0 {
		return nil, err
	}
	leaders := map[int]bool{}
	for t := range eachTree {
		if _, reaped := t.Exit(); !reaped {
			leaders[t.leader.PID] = true
		}
	}
	own, _ := ownSession()
	startedHere := func(pid int) bool {
		_, isOwnCmd := ownCmds.Load(pid)
		if leaders[pid] || isOwnCmd {
			return true
		}
		// A package cannot rejoin our session: that child is one of os/exec's.
		session, err := unix.Getsid(pid)
		return err != nil || session == own
	}
	return slices.DeleteFunc(pids, startedHere), nil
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
	for {
		err := unix.Waitid(unix.P_PID, cmd.Process.Pid, &info, unix.WEXITED|unix.WNOWAIT, nil)
		if !errors.Is(err, unix.EINTR) {
			break
		}
	}

	trees.Lock()
	defer trees.Unlock()
	return cmd.Wait()
}
