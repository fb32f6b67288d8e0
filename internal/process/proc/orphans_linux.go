package proc

import (
	"slices"
	"sync"
	"time"
)

// orphansAreKnown reports whether each orphan is known to a tree other than except, which may be nil.
func orphansAreKnown(except *Tree) bool {
	trees.RLock()
	unknown, err := orphans()
	trees.RUnlock()
	if err != nil {
		return false
	}
	if len(unknown) == 0 {
		return true
	}

	for t := range eachTree {
		if t == except {
			continue
		}
		group := t.Group()
		shared := group.Shared
		if except != nil { // its session may tell that one of these is its own
			shared = slices.DeleteFunc(slices.Clone(shared), except.mayHaveStarted)
		}
		known := PIDs(slices.Concat(group.Known, shared))
		unknown = slices.DeleteFunc(unknown, func(pid int) bool { return slices.Contains(known, pid) })
	}
	return len(unknown) == 0
}

// allClaimed is when a poll last found every orphan accounted for.
var allClaimed struct {
	sync.Mutex
	at time.Time
}

// hasUnclaimedOrphans is for polling: trees that ask at about the same time share one check.
func hasUnclaimedOrphans() bool {
	const cacheTime = 50 * time.Millisecond
	allClaimed.Lock()
	defer allClaimed.Unlock()
	if !adopting.Load() || time.Since(allClaimed.at) < cacheTime {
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

// unmarkedOrphans returns the orphans without a mark that t may have started. They are its own if no
// other tree is old enough. One that several could have started goes to the last of them to remain.
func (t *Tree) unmarkedOrphans(s *Snapshot) (own, shared []ID) {
	for _, orphan := range orphansIn(s) {
		if !t.mayHaveStarted(orphan) || len(s.marksOf(orphan.PID)) > 0 {
			continue
		}
		if hasPossibleOwner(orphan, t) {
			shared = append(shared, orphan)
		} else {
			own = append(own, orphan)
		}
	}
	return own, shared
}

// inheritsOrphan reports whether t is the last of those that shared an orphan.
func (t *Tree) inheritsOrphan() bool {
	return slices.ContainsFunc(t.Group().Shared, func(orphan ID) bool { return !hasPossibleOwner(orphan, t) })
}

// ownerless returns the orphans that no remaining tree can have started, and
// that no released tree has left running on purpose.
func ownerless(s *Snapshot) []ID {
	found := slices.DeleteFunc(orphansIn(s), func(orphan ID) bool { return hasPossibleOwner(orphan, nil) })
	trees.RLock()
	groups := trees.leftRunning
	trees.RUnlock()
	for _, group := range groups {
		members := s.Members(group)
		found = slices.DeleteFunc(found, func(orphan ID) bool { return slices.Contains(members, orphan) })
	}
	return found
}

// orphansIn returns the adopted processes that were running when s was taken.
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

// hasPossibleOwner reports whether a tree other than except, which may be nil, may have started the orphan.
func hasPossibleOwner(orphan ID, except *Tree) bool {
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
		group.Known, err = scanTwiceIfEmpty(func(s *Snapshot) []ID {
			group.Known = slices.Concat(group.Known, ownerless(s))
			return s.Members(group)
		})
		return group.Known, err
	})
}
