//go:build unix

package proc

import (
	"bytes"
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
// It can be used for any number of groups, and from any goroutine.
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
	// A scan that began while this call waited for the lock is recent enough.
	if scans.begun.Load() == before {
		scans.begun.Add(1)
		scans.last = &Snapshot{marks: map[int][]string{}}
		scans.last.processes, scans.err = listProcesses()
	}
	return scans.last, scans.err
}

// Members returns the processes of g: those it knows, those that carry its
// mark, and the children and sessions of these.
func (s *Snapshot) Members(g Group) []ID { return s.members(g, false) }

// members is Members for a caller that may know that the leader's session still belongs to g.
func (s *Snapshot) members(g Group, sessionIsOurs bool) []ID {
	if g.Boot != bootID() {
		return nil
	}
	cannotBelong := func(p process) bool { return p.Start < g.Leader.Start || slices.Contains(g.Inherited, p.ID) }
	candidates := slices.DeleteFunc(slices.Clone(s.processes), cannotBelong)

	set := memberSet{pids: map[int]bool{}, leaderPID: g.Leader.PID, sessionIsOurs: sessionIsOurs, foreground: g.Foreground}
	for _, p := range candidates {
		if slices.Contains(g.Known, p.ID) || slices.Contains(s.marksOf(p.PID), g.Mark) {
			set.add(p)
		}
	}
	set.addDescendants(candidates)
	return sortedWithoutSelf(set.ids)
}

// memberSet collects the members of one group.
type memberSet struct {
	ids           []ID
	pids          map[int]bool
	leaderPID     int
	sessionIsOurs bool // the session that has the leader's PID is still the group's
	foreground    bool // that session is the shell's, even if the program has replaced the shell
}

func (m *memberSet) add(p process) {
	m.ids = append(m.ids, p.ID)
	m.pids[p.PID] = true
	// A session's number is not reused while one of its members lives.
	if p.session == m.leaderPID {
		m.sessionIsOurs = true
	}
}

// addDescendants adds the children and sessions of members, until it finds no more.
func (m *memberSet) addDescendants(candidates []process) {
	for {
		before := len(m.ids)
		for _, p := range candidates {
			if !m.pids[p.PID] && m.isDescendant(p) {
				m.add(p)
			}
		}
		if len(m.ids) == before {
			return
		}
	}
}

func (m *memberSet) isDescendant(p process) bool {
	if m.foreground && p.session == m.leaderPID {
		return m.pids[p.parent]
	}
	inLeadersSession := m.sessionIsOurs && p.session == m.leaderPID && p.session != 0
	return m.pids[p.parent] || m.pids[p.session] || inLeadersSession
}

// marksOf returns the marks in a process's environment.
func (s *Snapshot) marksOf(pid int) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if marks, cached := s.marks[pid]; cached {
		return marks
	}

	var marks []string
	for entry := range bytes.SplitSeq(environment(pid), []byte{0}) {
		if value, ok := bytes.CutPrefix(entry, []byte(markVariable+"=")); ok {
			marks = append(marks, strings.Split(string(value), ",")...)
		}
	}
	s.marks[pid] = marks
	return marks
}
