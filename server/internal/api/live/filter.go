package live

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/server/internal/state"
)

const everything = "#"

// words is a list of strings, which may also come as one string with commas. It is nil if none came.
type words []string

func (w *words) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, (*[]string)(w)) == nil {
		return nil
	}
	var joined string
	if json.Unmarshal(data, &joined) != nil {
		return errors.New("types, groups and items are each a string or a list of strings")
	}
	*w = strings.Split(strings.ReplaceAll(joined, " ", ""), ",")
	return nil
}

// filter selects the items of one of its types that are in one of its groups or
// are named. No types means any, and neither groups nor items means all.
type filter struct {
	Types  words `json:"tp"`
	Groups words `json:"g"`
	Items  words `json:"i"`
}

func (f filter) matches(item *state.Item) bool {
	if f.Types != nil && !slices.ContainsFunc(f.Types, func(t string) bool { return t == everything || typeName(t) == item.Type }) {
		return false
	}
	return f.Groups == nil && len(f.Items) == 0 ||
		slices.ContainsFunc(f.Groups, func(pattern string) bool { return inGroup(item, pattern) }) ||
		slices.ContainsFunc(f.Items, func(name string) bool { return isNamed(item, name) })
}

func typeName(name string) string {
	switch name {
	case "U":
		return state.Unit
	case "LV":
		return state.LVar
	}
	return name
}

func isNamed(item *state.Item, name string) bool {
	return name == everything || strings.EqualFold(name, item.OID) || strings.EqualFold(name, item.OID[len(item.Type)+1:])
}

// inGroup matches a pattern such as "pkg", "+" or "unit:#". A group of gce has
// one level, so "pkg/#", which means the groups below "pkg", takes in "pkg" too.
func inGroup(item *state.Item, pattern string) bool {
	if kind, rest, typed := strings.Cut(pattern, ":"); typed {
		if pattern = rest; typeName(kind) != item.Type {
			return false
		}
	}
	pattern = strings.TrimSuffix(pattern, "/"+everything)
	if prefix, open := strings.CutSuffix(pattern, everything); open {
		return strings.HasPrefix(item.Group, prefix)
	}
	return pattern == "+" || pattern == item.Group
}
