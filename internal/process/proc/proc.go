// Package proc starts a program and keeps track of every process that descends from it.
//
// A Tree is the handle of the process that started the program. A Group is
// what can be written down about a Tree, so that any other process can find
// and end its members later. Each system's way to find them is in its own file.
package proc

import (
	"crypto/rand"
	"fmt"
	"os"
	"slices"
	"syscall"
	"time"
)

// ID identifies one process. A PID alone does not, because PIDs are reused.
type ID struct {
	PID   int    `json:"pid"`
	Start uint64 `json:"start"` // in the system's own unit
}

// Alive reports whether the process still runs.
func (id ID) Alive() bool {
	now, running := identify(id.PID)
	return running && now == id
}

// Group describes the processes that descend from one program.
type Group struct {
	Mark   string `json:"mark"` // random, and inherited by every member
	Boot   string `json:"boot"` // start times may count from the system's start
	Leader ID     `json:"leader"`
	Known  []ID   `json:"known"` // the members when last seen
	// Shared are orphans that descend either from this program or from another that
	// the same process has started. They are members of neither.
	Shared []ID `json:"shared,omitempty"`

	// Foreground says that the leader is a job of the user's shell, so its session is not the group's.
	Foreground bool `json:"foreground,omitempty"`
	// Inherited are the children that the leader had before it became the program. They are not members.
	Inherited []ID `json:"inherited,omitempty"`
}

// NewGroup returns a Group that has no members yet. Write it down before it is
// started: its mark is then enough to find them, whenever the starter dies.
func NewGroup() Group { return Group{Mark: rand.Text(), Boot: bootID()} }

// Members finds the group's processes, and remembers them in Known.
func (g *Group) Members() ([]ID, error) {
	members, err := scanTwiceIfEmpty(func(s *Snapshot) []ID { return s.Members(*g) })
	if err != nil {
		return nil, err
	}
	g.Known = members
	return members, nil
}

// SameProcesses reports whether two views of a group name the same processes.
func (g *Group) SameProcesses(other Group) bool {
	return slices.Equal(g.Known, other.Known) && slices.Equal(g.Shared, other.Shared)
}

// AnyAlive returns a known member that still runs, without a scan.
func (g *Group) AnyAlive() (id ID, found bool) {
	i := slices.IndexFunc(g.Known, ID.Alive)
	if i < 0 || g.Boot != bootID() {
		return ID{}, false
	}
	return g.Known[i], true
}

// scanTwiceIfEmpty scans a second time before it reports no process. A scan
// takes time, and misses a process whose parent forks it and exits meanwhile.
func scanTwiceIfEmpty(find func(*Snapshot) []ID) (found []ID, err error) {
	for range 2 {
		snapshot, err := Scan()
		if err != nil {
			return nil, fmt.Errorf("cannot list processes: %w", err)
		}
		found = find(snapshot)
		if len(found) > 0 {
			break
		}
	}
	return found, nil
}

const (
	// termGrace is how long a process has to end by itself once asked.
	termGrace = 3 * time.Second
	// killGrace is how long the system may take to remove a killed process.
	killGrace = 10 * time.Second
)

// End asks the processes that members returns to end, and kills those that do
// not. It keeps scanning, since they may fork, and returns once none is left.
func End(members func() ([]ID, error)) error {
	// Each grace period counts from its signal, since on a busy machine one scan can outlast both.
	var askedAt, killedAt time.Time
	asked := map[ID]bool{}
	for pause := time.Millisecond; ; pause = min(2*pause, 50*time.Millisecond) {
		scannedAt := time.Now()
		ids, err := members()
		if err != nil {
			return err
		}
		if len(ids) == 0 {
			return nil
		}

		switch {
		case askedAt.IsZero():
			askedAt = time.Now()
		case killedAt.IsZero() && time.Since(askedAt) > termGrace:
			killedAt = time.Now()
		case !killedAt.IsZero() && scannedAt.Sub(killedAt) > killGrace:
			return fmt.Errorf("cannot end process %d: it belongs to another user, or is stuck in the kernel", ids[0].PID)
		}

		force := !killedAt.IsZero()
		for _, id := range ids {
			if force || !asked[id] {
				asked[id] = true
				id.signal(force)
			}
		}
		time.Sleep(pause)
	}
}

// signal asks the process to end, or forces it. A failure is not reported:
// either the process is gone, or End finds it again and says so.
func (id ID) signal(force bool) {
	switch {
	case isBlind() && force:
		id.signalBlindly(syscall.SIGKILL)
	case isBlind():
		id.signalBlindly(syscall.SIGTERM)
	case force:
		id.withProcess(func(process *os.Process) { _ = process.Kill() })
	default:
		id.withProcess(askToEnd)
	}
}

// withProcess calls use if the process still runs.
func (id ID) withProcess(use func(*os.Process)) {
	// Take the handle first and check second. Where handles pin a process
	// (Linux, Windows), the PID cannot be reused between check and signal.
	process, err := os.FindProcess(id.PID)
	if err != nil {
		return
	}
	defer process.Release()
	if id.Alive() {
		use(process)
	}
}

// PIDs returns the process ids of ids.
func PIDs(ids []ID) []int {
	pids := make([]int, len(ids))
	for i, id := range ids {
		pids[i] = id.PID
	}
	return pids
}

// sortedWithoutSelf sorts members by PID, and leaves this process out: a package
// may ask gce to stop that very package, and gce must live to finish that.
func sortedWithoutSelf(members []ID) []ID {
	members = slices.DeleteFunc(members, func(id ID) bool { return id.PID == os.Getpid() })
	slices.SortFunc(members, func(a, b ID) int { return a.PID - b.PID })
	return members
}
