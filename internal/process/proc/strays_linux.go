package proc

import (
	"slices"
	"sync"
	"time"
)

// orphansAreKnown reports whether each orphan is on the books of a tree other than except.
func orphansAreKnown(except *Tree) bool {
	trees.RLock()
	pids, err := orphans()
	trees.RUnlock()
	if len(pids) > 0 {
		for t := range eachTree {
			if group := t.Group(); t != except {
				shared := group.Shared
				if except != nil { // its session may tell that one of these is its own
					shared = slices.DeleteFunc(slices.Clone(shared), except.mayHaveStarted)
				}
				known := PIDs(slices.Concat(group.Known, shared))
				pids = slices.DeleteFunc(pids, func(pid int) bool { return slices.Contains(known, pid) })
			}
		}
	}
	return err == nil && len(pids) == 0
}

// allClaimed is when a poll last found every orphan accounted for.
var allClaimed struct {
	sync.Mutex
	at time.Time
}

// hasUnclaimedOrphans is for polling: trees that ask at about the same time share one look.
func hasUnclaimedOrphans() bool {
	const sameTime = 50 * time.Millisecond
	allClaimed.Lock()
	defer allClaimed.Unlock()
	if !adopting.Load() || time.Since(allClaimed.at) < sameTime {
		return false
	}
	if !orphansAreKnown(nil) {
		return true
	}
	allClaimed.at = time.Now()
	return false
}

// leftNoOrphans reports whether t, whose leader has ended, surely has no members.
func leftNoOrphans(t *Tree) bool { return adopting.Load() && orphansAreKnown(t) }

// strays returns the orphans without a mark that may have come of t. They are its own if no
// other tree is old enough. One that several could have started goes to the last of them.
func (t *Tree) strays(s *Snapshot) (own, shared []ID) {
	for _, orphan := range orphansIn(s) {
		switch {
		case !t.mayHaveStarted(orphan) || len(s.marksOf(orphan.PID)) > 0:
		case !hasClaimant(orphan, t):
			own = append(own, orphan)
		default:
			shared = append(shared, orphan)
		}
	}
	return own, shared
}

// inherits reports whether t is the last of those that shared an orphan.
func (t *Tree) inherits() bool {
	return slices.ContainsFunc(t.Group().Shared, func(orphan ID) bool { return !hasClaimant(orphan, t) })
}

// ownerless returns the orphans that no remaining tree can have started, and
// that no released tree has left running on purpose.
func ownerless(s *Snapshot) []ID {
	found := slices.DeleteFunc(orphansIn(s), func(orphan ID) bool { return hasClaimant(orphan, nil) })
	trees.RLock()
	groups := trees.leftRunning
	trees.RUnlock()
	for _, group := range groups {
		members := s.Members(group)
		found = slices.DeleteFunc(found, func(orphan ID) bool { return slices.Contains(members, orphan) })
	}
	return found
}

func orphansIn(s *Snapshot) (found []ID) {
	if !adopting.Load() {
		return nil
	}
	trees.Lock() // wait for leaders that are being started, which are in s and not yet listed
	pids, _ := orphans()
	trees.Unlock()
	for _, p := range s.processes {
		if slices.Contains(pids, p.PID) {
			found = append(found, p.ID)
		}
	}
	return found
}

func hasClaimant(orphan ID, except *Tree) bool {
	for t := range eachTree {
		if t != except && t.mayHaveStarted(orphan) {
			return true
		}
	}
	return false
}

// EndOwnerless ends the adopted processes whose trees have all been released as empty.
// Trees that end together may each have left one to the other.
func EndOwnerless() error {
	if !adopting.Load() || orphansAreKnown(nil) {
		return nil
	}
	group := NewGroup()
	return End(func() (members []ID, err error) {
		group.Known, err = confirmNone(func(s *Snapshot) []ID {
			group.Known = slices.Concat(group.Known, ownerless(s))
			return s.Members(group)
		})
		return group.Known, err
	})
}
