package inputschema

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
)

// keywords reads one object of a schema. A keyword of the wrong type fails the compiler, and reads as absent.
type keywords struct {
	*compiler
	values map[string]any
	at     *place
}

// place is where something stands in a schema. The root is nil.
type place struct {
	parent *place
	key    string
}

func (p *place) child(key string) *place { return &place{parent: p, key: key} }

func (p *place) String() string {
	var steps []any
	for ; p != nil; p = p.parent {
		if p.key != "" {
			steps = append(steps, p.key)
		}
	}
	return pathInWords(steps, "the schema")
}

// fail records an error about a keyword or, without a name, about the whole object. The first error counts.
func (k keywords) fail(name, format string, args ...any) {
	if k.err == nil {
		k.err = fmt.Errorf("%s %s", k.at.child(name), fmt.Sprintf(format, args...))
	}
}

func (k keywords) warn(name, format string, args ...any) {
	k.warnings = append(k.warnings, fmt.Sprintf("%s %s", k.at.child(name), fmt.Sprintf(format, args...)))
}

func keyword[T any](k keywords, name, wanted string) (content T, isGiven bool) {
	written, isGiven := k.values[name]
	content, fits := written.(T)
	if isGiven && !fits {
		k.fail(name, "must be %s", wanted)
	}
	return content, fits
}

func (k keywords) object(name string) (inner keywords, isGiven bool) {
	values, isGiven := keyword[map[string]any](k, name, "an object")
	if !isGiven {
		return keywords{}, false
	}
	return keywords{compiler: k.compiler, values: values, at: k.at.child(name)}, true
}

func (k keywords) names(name string) []string {
	const wanted = "a list of names"
	list, _ := keyword[[]any](k, name, wanted)
	var names []string
	for _, item := range list {
		text, isText := item.(string)
		if !isText {
			k.fail(name, "must be "+wanted)
		}
		names = append(names, text)
	}
	return names
}

func (k keywords) countRange(minName, maxName string) countRange {
	return countRange{least: k.count(minName, anyCount.least), most: k.count(maxName, anyCount.most)}
}

func (k keywords) count(name string, fallback int) int {
	written, isGiven := keyword[json.Number](k, name, "a number")
	if !isGiven {
		return fallback
	}
	count, _ := written.Float64() // one that is out of range becomes infinite
	if count < 0 || count != math.Trunc(count) {
		k.fail(name, "must be a whole number, 0 or more")
	}
	return int(min(count, math.MaxInt32))
}

func (k keywords) schema(name string) *node {
	written, isGiven := k.values[name]
	if !isGiven {
		return nil
	}
	return k.compile(written, k.at.child(name))
}

func (k keywords) schemaList(name string) []*node {
	list, _ := keyword[[]any](k, name, "a list of schemas")
	var nodes []*node
	for i, item := range list {
		nodes = append(nodes, k.compile(item, k.at.child(name).child(strconv.Itoa(i))))
	}
	return nodes
}

func (k keywords) schemasByName(name string) map[string]*node {
	inner, isGiven := k.object(name)
	if !isGiven {
		return nil
	}
	nodes := map[string]*node{}
	for _, key := range slices.Sorted(maps.Keys(inner.values)) {
		nodes[key] = inner.schema(key)
	}
	return nodes
}
