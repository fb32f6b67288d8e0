package headerfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Problem is one error or warning about a Headerfile.
type Problem struct {
	File    string `json:"file"`
	Line    int    `json:"line"`
	Column  int    `json:"column,omitempty"` // set for errors in the JSON itself
	Field   string `json:"field,omitempty"`  // such as "variants[0].cmd"
	Message string `json:"message"`
	Hint    string `json:"hint,omitempty"`
	Warning bool   `json:"warning"` // the package works all the same
}

// String returns the problem as "file:line: field: message".
func (p Problem) String() string {
	position := fmt.Sprintf("%s:%d", p.File, p.Line)
	if p.Column > 0 {
		position += fmt.Sprintf(":%d", p.Column)
	}
	if p.Field != "" {
		position += ": " + p.Field
	}
	return position + ": " + p.Message
}

// Problems is all that is wrong with a Headerfile, in the order of its lines.
type Problems []Problem

// Error lists the problems that are not warnings.
func (ps Problems) Error() string {
	var lines []string
	for _, p := range ps.failures() {
		lines = append(lines, p.String())
	}
	return strings.Join(lines, "; ")
}

// Hint returns the next step for the first problem that is not a warning.
func (ps Problems) Hint() string {
	if failures := ps.failures(); len(failures) > 0 {
		return failures[0].Hint
	}
	return ""
}

func (ps Problems) failures() Problems {
	return slices.DeleteFunc(slices.Clone(ps), func(p Problem) bool { return p.Warning })
}

func (ps Problems) sorted() Problems {
	slices.SortFunc(ps, func(a, b Problem) int {
		return cmp.Or(
			cmp.Compare(a.Line, b.Line),
			cmp.Compare(a.Column, b.Column),
			cmp.Compare(a.Field, b.Field),
			cmp.Compare(a.Message, b.Message),
		)
	})
	return ps
}

// path leads to a value in a document: object keys and list indexes.
type path []any

func (p path) child(step any) path { return append(slices.Clip(p), step) }

func (p path) String() string {
	var b strings.Builder
	for _, step := range p {
		if index, ok := step.(int); ok {
			fmt.Fprintf(&b, "[%d]", index)
		} else {
			fmt.Fprintf(&b, ".%s", step)
		}
	}
	return strings.TrimPrefix(b.String(), ".")
}

// field names p in a message. An item of a list goes by the list's name, since
// the line tells which one is meant.
func (p path) field() string {
	if len(p) > 0 {
		if _, isItem := p[len(p)-1].(int); isItem {
			return p[:len(p)-1].String()
		}
	}
	return p.String()
}
