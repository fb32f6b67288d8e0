package proc

import (
	"os"
	"sync"
	"time"
)

// Scope says where a process runs. A PID means nothing outside its scope, and
// that a process is not found from another scope does not prove that it has ended.
// What a system does not have, or does not tell, is empty.
type Scope struct {
	Host    string `json:"host"`
	Machine string `json:"machine,omitempty"` // a hash of the machine id
	Boot    string `json:"boot,omitempty"`

	PIDNamespace  string `json:"pidNamespace,omitempty"`
	InitStart     uint64 `json:"initStart,omitempty"`     // when that namespace's first process started
	TimeNamespace string `json:"timeNamespace,omitempty"` // shifts the start times
	UserNamespace string `json:"userNamespace,omitempty"`
	User          int    `json:"user"`
}

// CurrentScope returns the scope of this process.
var CurrentScope = sync.OnceValue(func() Scope {
	scope := systemScope()
	scope.Host, _ = os.Hostname()
	scope.User = os.Geteuid()
	return scope
})

// Visibility is what this process can know of the processes of a scope.
type Visibility int

// The visibilities. From OtherMachine on, the processes may or may not be running.
const (
	Visible Visibility = iota // a scan finds them
	Gone                      // the scope has ended, and they with it
	OtherMachine
	OtherNamespace
	OtherUser
)

// SameBoot reports whether s is known to share the running kernel with this process.
func (s Scope) SameBoot() bool { return s.Boot != "" && s.Boot == CurrentScope().Boot }

// Visibility tells whether the processes of s can be found from this process.
func (s Scope) Visibility() Visibility {
	current := CurrentScope()
	if !s.SameBoot() {
		// Clones of one image share a machine id, so the name must match too.
		if s.Machine != current.Machine || s.Host != current.Host {
			return OtherMachine
		}
		if s.Boot != "" && current.Boot != "" {
			return Gone
		}
	}

	sameNamespaces := s.PIDNamespace == current.PIDNamespace && s.TimeNamespace == current.TimeNamespace
	if !sameNamespaces || !scanShowsOwnNamespace() {
		if namespaceIsGone(s) {
			return Gone
		}
		return OtherNamespace
	}

	// The marks of another user's processes cannot be read, and hidepid hides the processes too.
	sameUser := s.User == current.User && s.UserNamespace == current.UserNamespace
	if !sameUser && !isSystemRoot() {
		return OtherUser
	}
	return Visible
}

// GuessVisibility stands in for [Scope.Visibility] where no scope was recorded.
// It goes by when the group was started.
func (g *Group) GuessVisibility(started time.Time) Visibility {
	if g.Boot != bootID() {
		if started.After(bootTime()) {
			return OtherMachine
		}
		return Gone
	}
	olderThanNamespace := g.Leader.PID != 0 && g.Leader.Start < CurrentScope().InitStart
	if olderThanNamespace || !scanShowsOwnNamespace() {
		return OtherNamespace
	}
	return Visible
}

// Output is a file that a process writes to.
type Output struct {
	Path    string // where it is now, or was last
	Deleted bool
}
