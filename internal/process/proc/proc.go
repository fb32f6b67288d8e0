// Package proc starts a program and keeps track of every process that comes of it.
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
	"time"
)

// ID names a process for good. A PID alone does not, because PIDs are reused.
type ID struct {
	PID   int    `json:"pid"`
	Start uint64 `json:"start"` // in the system's own unit
}

// Alive reports whether the process still runs.
func (id ID) Alive() bool {
	now, running := identify(id.PID)
	return running && now == id
}

// Group describes the processes that came of one program.
type Group struct {
	Mark   string `json:"mark"` // random, and inherited by every member
	Boot   string `json:"boot"` // start times may count from the system's start
	Leader ID     `json:"leader"`
	Known  []ID   `json:"known"` // the members when last seen
	// Shared are orphans that came either of this program or of another that
	// the same process has started. They are members of neither.
	Shared []ID `json:"shared,omitempty"`
}

// NewGroup returns a Group that has no members yet. Write it down before it is
// started: its mark is then enough to find them, whenever the starter dies.
func NewGroup() Group { return Group{Mark: rand.Text(), Boot: bootID()} }

// Members finds the group's processes, and remembers them in Known.
func (g *Group) Members() ([]ID, error) {
	members, err := confirmNone(func(s *Snapshot) []ID { return s.Members(*g) })
	if err == nil {
		g.Known = members
	}
	return members, err
}

// SameProcesses reports whether two views of a group name the same processes.
func (g *Group) SameProcesses(other Group) bool {
	return slices.Equal(g.Known, other.Known) && slices.Equal(g.Shared, other.Shared)
}

// Survivor returns a known member that still runs, without a scan.
func (g *Group) Survivor() (id ID, found bool) {
	if i := slices.IndexFunc(g.Known, ID.Alive); i >= 0 && g.Boot == bootID() {
		return g.Known[i], true
	}
	return ID{}, false
}

// confirmNone looks a second time before it says that there is nothing. A scan
// takes time, and misses a process whose parent forks it and exits meanwhile.
func confirmNone(find func(*Snapshot) []ID) (found []ID, err error) {
	for range 2 {
		snapshot, err := Scan()
		if err != nil {
			return nil, fmt.Errorf("cannot list processes: %w", err)
		}
		if found = find(snapshot); len(found) > 0 {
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
// not. It keeps looking, since they may fork, and returns once none is left.
func End(members func() ([]ID, error)) error {
	// Each grace counts from its signal, since on a busy machine one look can outlast both.
	var askedAt, killedAt time.Time
	asked := map[ID]bool{}
	for pause := time.Millisecond; ; pause = min(2*pause, 50*time.Millisecond) {
		lookedAt := time.Now()
		ids, err := members()
		if err != nil || len(ids) == 0 {
			return err
		}
		switch {
		case askedAt.IsZero():
			askedAt = time.Now()
		case killedAt.IsZero() && time.Since(askedAt) > termGrace:
			killedAt = time.Now()
		case !killedAt.IsZero() && lookedAt.Sub(killedAt) > killGrace:
			return fmt.Errorf("cannot end process %d: it belongs to another user, or is stuck in the kernel", ids[0].PID)
		}
		for _, id := range ids {
			if force := !killedAt.IsZero(); force || !asked[id] {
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
	// Take the handle first and check second. Where handles pin a process
	// (Linux, Windows), the PID cannot change hands between check and signal.
	process, err := os.FindProcess(id.PID)
	if err != nil {
		return
	}
	defer process.Release()
	switch {
	case !id.Alive():
	case force:
		_ = process.Kill()
	default:
		askToEnd(process)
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
