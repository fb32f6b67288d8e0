package live

import (
	"slices"
	"strings"

	"github.com/gce-pkg/gce/server/internal/state"
)

const (
	wildcard         = "#"
	oneLevelWildcard = "+"
)

// filter selects the items of one of its types that are in one of its groups or
// are named. No types means any, and neither groups nor items means all.
type filter struct {
	Types  stringList `json:"tp"`
	Groups stringList `json:"g"`
	Items  stringList `json:"i"`
}

func (f filter) matches(item *state.Item) bool {
	if f.Types != nil && !matchesAny(item, f.Types, hasType) {
		return false
	}
	if f.Groups == nil && len(f.Items) == 0 {
		return true
	}
	return matchesAny(item, f.Groups, inGroup) || matchesAny(item, f.Items, isNamed)
}

func matchesAny(item *state.Item, patterns []string, matches func(*state.Item, string) bool) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return matches(item, pattern) })
}

func hasType(item *state.Item, name string) bool {
	return name == wildcard || fullTypeName(name) == item.Type
}

func fullTypeName(name string) string {
	switch name {
	case "U":
		return state.Unit
	case "LV":
		return state.LVar
	default:
		return name
	}
}

func isNamed(item *state.Item, name string) bool {
	withoutType := strings.TrimPrefix(item.OID, item.Type+":")
	return name == wildcard || strings.EqualFold(name, item.OID) || strings.EqualFold(name, withoutType)
}

// inGroup matches a pattern such as "pkg", "+" or "unit:#". A group of gce has
// one level, so "pkg/#", which means the groups below "pkg", includes "pkg" too.
func inGroup(item *state.Item, pattern string) bool {
	if typeName, group, isTyped := strings.Cut(pattern, ":"); isTyped {
		if fullTypeName(typeName) != item.Type {
			return false
		}
		pattern = group
	}
	pattern = strings.TrimSuffix(pattern, "/"+wildcard)
	if prefix, isPrefix := strings.CutSuffix(pattern, wildcard); isPrefix {
		return strings.HasPrefix(item.Group, prefix)
	}
	return pattern == oneLevelWildcard || pattern == item.Group
}
