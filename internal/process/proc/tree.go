package proc

import (
	"os/exec"
	"slices"
	"sync"
)

// Tree is a started program with all that it starts.
// Its methods other than Exited and Exit are for one goroutine.
type Tree struct {
	leader    ID
	exited    chan struct{}
	exit      Exit
	stale     chan struct{}
	onRelease func()
	system    treeSystem //nolint:unused,nolintlint // only Windows keeps anything here

	mu    sync.Mutex // other Trees read group
	group Group
}

// Exit is how the program's first process ended.
type Exit struct {
	Code   int    // after a signal, 128 plus its number, as shells have it
	Signal string // the signal's description, if there was one
}

// Start starts cmd as the leader of group. The streams of cmd must be files or
// nil: the program may outlive this process, and a pipe would not.
func Start(cmd *exec.Cmd, group Group) (*Tree, error) { return StartWith(cmd, group, cmd.Start) }

// StartWith is Start with a function that stands in for cmd.Start, to call that on a thread of its choice.
func StartWith(cmd *exec.Cmd, group Group, start func() error) (*Tree, error) {
	t := &Tree{group: group, exited: make(chan struct{}), stale: make(chan struct{}, 1)}
	if err := t.start(cmd, start); err != nil {
		return nil, err
	}
	go func() {
		t.exit = t.wait(cmd)
		close(t.exited)
	}()
	return t, nil
}

func (t *Tree) setLeader(pid int) {
	t.leader, _ = identify(pid) // not reaped yet, so it is there even if it has ended
	t.group.Leader = t.leader
	t.group.Known = []ID{t.leader}
}

// OnRelease has Release call f.
func (t *Tree) OnRelease(f func()) { t.onRelease = f }

// Release forgets the tree. Members that still run can be found through Group.
func (t *Tree) Release() {
	t.release()
	if t.onRelease != nil {
		t.onRelease()
	}
}

// Exited is closed once the leader has ended. Others may still run.
func (t *Tree) Exited() <-chan struct{} { return t.exited }

// Stale tells when to call Members, because a released tree has left orphans to this one.
func (t *Tree) Stale() <-chan struct{} { return t.stale }

// Exit returns how the leader ended, and false while it runs.
func (t *Tree) Exit() (Exit, bool) {
	select {
	case <-t.exited:
		return t.exit, true
	default:
		return Exit{}, false
	}
}

// Group returns the tree as it was last seen.
func (t *Tree) Group() Group {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.group
}

// Members finds the tree's processes.
func (t *Tree) Members() ([]ID, error) {
	members, err := t.findMembers()
	if err != nil {
		return nil, err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.group.Known = members
	return members, nil
}

// Alive reports whether any member runs. It is cheap enough to poll: it scans
// for members only when the known ones would not lead to the rest.
func (t *Tree) Alive() (bool, error) {
	if t.aliveWithoutScan() {
		return true, nil
	}
	members, err := t.Members()
	if err != nil {
		return false, err
	}
	if len(members) > 0 {
		return true, nil
	}
	<-t.exited // the leader has ended, but may not have been reaped yet
	return false, nil
}

// aliveWithoutScan reports whether a known member runs, and nothing suggests that there are new ones.
func (t *Tree) aliveWithoutScan() bool {
	known := t.Group().Known
	_, exited := t.Exit()
	justExited := exited && slices.Contains(known, t.leader)
	if justExited || hasUnclaimedOrphans() || t.inheritsOrphan() {
		return false
	}
	return !exited || slices.ContainsFunc(known, ID.Alive)
}
