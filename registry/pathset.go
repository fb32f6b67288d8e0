package registry

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
)

// PathSet is a set of paths in a repository. It is a string so that the types that hold
// one stay comparable, and equal sets are equal strings. In JSON it is an array.
type PathSet string

// pathSeparator is the one character that no path in git holds.
const pathSeparator = "\x00"

// NewPathSet returns the set of the paths.
func NewPathSet(paths ...string) PathSet {
	sorted := slices.Sorted(slices.Values(paths))
	return PathSet(strings.Join(slices.Compact(sorted), pathSeparator))
}

// Paths returns the paths in order.
func (s PathSet) Paths() []string {
	if s == "" {
		return []string{}
	}
	return strings.Split(string(s), pathSeparator)
}

// MarshalJSON implements json.Marshaler.
func (s PathSet) MarshalJSON() ([]byte, error) { return json.Marshal(s.Paths()) }

// UnmarshalJSON implements json.Unmarshaler.
func (s *PathSet) UnmarshalJSON(data []byte) error {
	var paths []string
	if err := json.Unmarshal(data, &paths); err != nil {
		return errors.New("paths must be given as an array of strings")
	}
	*s = NewPathSet(paths...)
	return nil
}
