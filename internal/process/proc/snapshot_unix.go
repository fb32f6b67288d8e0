//go:build unix

package proc

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// markVariable holds the marks of the groups that a process belongs to.
const markVariable = "GCE_MARKS"

type process struct {
	ID
	parent, session int
}

// Snapshot is the system's running processes at one time.
// One serves for any number of groups and goroutines.
type Snapshot struct {
	processes []process

	mu    sync.Mutex
	marks map[int][]string // by PID, read when first needed
}

// scans lets callers that wait together share a scan. A service that ends
// hundreds of operations would otherwise read every process hundreds of times.
var scans struct {
	sync.Mutex
	begun atomic.Uint64
	last  *Snapshot
	err   error
}

// Scan returns a Snapshot that was begun after the call.
func Scan() (*Snapshot, error) {
	before := scans.begun.Load()
	scans.Lock()
	defer scans.Unlock()
	if scans.begun.CompareAndSwap(before, before+1) {
		scans.last = &Snapshot{marks: map[int][]string{}}
		scans.last.processes, scans.err = listProcesses()
	}
	return scans.last, scans.err
}

// Members returns the processes of g: those it knows, those that carry its
// mark, and the children and sessions of these.
func (s *Snapshot) Members(g Group) []ID { return s.members(g, false) }

func (s *Snapshot) members(g Group, sessionIsOurs bool) []ID {
	if g.Boot != bootID() {
		return nil
	}
	var members []ID
	isMember := map[int]bool{}
	add := func(p process) {
		members, isMember[p.PID] = append(members, p.ID), true
		// A session's number is not reused while one of its members lives.
		sessionIsOurs = sessionIsOurs || p.session == g.Leader.PID
	}
	candidates := slices.DeleteFunc(slices.Clone(s.processes), func(p process) bool { return p.Start < g.Leader.Start })
	for _, p := range candidates {
		if slices.Contains(g.Known, p.ID) || slices.Contains(s.marksOf(p.PID), g.Mark) {
			add(p)
		}
	}
	for before := -1; before != len(members); {
		before = len(members)
		for _, p := range candidates {
			inSession := isMember[p.session] || sessionIsOurs && p.session == g.Leader.PID && p.session != 0
			if !isMember[p.PID] && (isMember[p.parent] || inSession) {
				add(p)
			}
		}
	}
	// A package may ask gce to stop that very package; gce must live to finish the job.
	members = slices.DeleteFunc(members, func(id ID) bool { return id.PID == os.Getpid() })
	slices.SortFunc(members, func(a, b ID) int { return a.PID - b.PID })
	return members
}

func (s *Snapshot) marksOf(pid int) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	marks, read := s.marks[pid]
	if !read {
		for entry := range bytes.SplitSeq(environment(pid), []byte{0}) {
			if value, ok := bytes.CutPrefix(entry, []byte(markVariable+"=")); ok {
				marks = append(marks, strings.Split(string(value), ",")...)
			}
		}
		s.marks[pid] = marks
	}
	return marks
}
