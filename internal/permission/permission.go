// Package permission says what a package may do: what it declares, what the user
// has chosen for it, and what follows from the two. It enforces nothing.
package permission

import "slices"

// Set is what a confined package may do besides what every package may. Its JSON is as in the Headerfile.
type Set struct {
	Read    []string `json:"read,omitempty"`  // absolute, or under Home or WorkDir
	Write   []string `json:"write,omitempty"` // writing includes reading
	Env     []string `json:"env,omitempty"`
	Network bool     `json:"network,omitempty"`
	Sockets bool     `json:"sockets,omitempty"`
}

// IsEmpty reports whether s grants nothing.
func (s Set) IsEmpty() bool { return s.Equal(Set{}) }

// Equal reports whether two sets are written alike.
func (s Set) Equal(other Set) bool {
	return slices.Equal(s.Read, other.Read) &&
		slices.Equal(s.Write, other.Write) &&
		slices.Equal(s.Env, other.Env) &&
		s.Network == other.Network &&
		s.Sockets == other.Sockets
}

// Union returns what either set grants. A path within another one stays, since it may be a link.
func (s Set) Union(other Set) Set {
	return Set{
		Read:    distinct(s.Read, other.Read),
		Write:   distinct(s.Write, other.Write),
		Env:     distinct(s.Env, other.Env),
		Network: s.Network || other.Network,
		Sockets: s.Sockets || other.Sockets,
	}
}

// Beyond returns what s grants and other does not. Paths are compared as they are written, and a folder covers all in it.
func (s Set) Beyond(other Set) Set {
	more := Set{
		Read:    pathsOutside(s.Read, slices.Concat(other.Read, other.Write)),
		Write:   pathsOutside(s.Write, other.Write),
		Network: s.Network && !other.Network,
		Sockets: s.Sockets && !other.Sockets,
	}
	for _, name := range s.Env {
		if !slices.Contains(other.Env, name) {
			more.Env = append(more.Env, name)
		}
	}
	return more
}

// distinct returns the items of both lists, each once, in the order of their first appearance.
func distinct(first, second []string) []string {
	var items []string
	for _, item := range slices.Concat(first, second) {
		if !slices.Contains(items, item) {
			items = append(items, item)
		}
	}
	return items
}
