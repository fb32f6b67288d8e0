// Package gitattr reads a commit's .gitattributes files, and converts its files
// as git's checkout does with core.autocrlf=false and core.eol=lf. The user's
// settings play no part, and no filter is ever run.
package gitattr

import (
	"errors"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/gce-pkg/gce/internal/text/units"
)

// Matching one pattern is never exponential, but a commit can still pair many
// rules with many files. Past these limits its files are refused.
const (
	maxTotalBytes = 4 * units.MiB // of all .gitattributes files
	maxTotalSteps = 1 << 31       // of all calls of For; a step compares about one byte
)

var (
	errTooLarge   = errors.New("the .gitattributes files are over the limit of 4 MiB")
	errTooComplex = errors.New("the .gitattributes files have too many rules for so many files")
)

// Rules holds the .gitattributes files of one commit. Once all are added, For
// may be called from several goroutines.
type Rules struct {
	byFolder map[string][]rule
	macros   map[string][]assignment
	bytes    int64
	steps    atomic.Int64
}

// New returns rules that give no file an attribute.
func New() *Rules {
	_, binary, _ := parseLine("[attr]binary -diff -merge -text")
	return &Rules{byFolder: map[string][]rule{}, macros: map[string][]assignment{"binary": binary}}
}

// Add reads the .gitattributes file of a folder, which is "" or "." for the
// root. Folders may come in any order. Like git, it skips a malformed line.
func (r *Rules) Add(folder string, content []byte) {
	r.bytes += int64(len(content))
	if r.bytes > maxTotalBytes {
		return
	}

	// A folder's key is the prefix of the paths in it.
	prefix := strings.TrimSuffix(folder, "/") + "/"
	isRoot := prefix == "/" || prefix == "./"
	if isRoot {
		prefix = ""
	}

	text, _, _ := strings.Cut(string(content), "\x00") // git reads no further
	for line := range strings.SplitSeq(text, "\n") {
		subject, assignments, ok := parseLine(line)
		if !ok {
			continue
		}
		if name, isMacro := macroName(subject); isMacro {
			if isRoot {
				r.macros[name] = assignments
			}
			continue
		}
		if pattern, ok := parsePattern(subject); ok {
			r.byFolder[prefix] = append(r.byFolder[prefix], rule{pattern: pattern, assignments: assignments})
		}
	}
}

// For returns the attributes of the regular file at path, which has slashes and
// starts at the commit's root.
func (r *Rules) For(path string) Attributes {
	if len(r.byFolder) == 0 && r.bytes <= maxTotalBytes {
		return Attributes{path: path}
	}
	values, err := r.lookUp(path)
	if err != nil {
		return Attributes{path: path, err: err}
	}
	return newAttributes(path, values)
}

// lookUp goes from the nearest folder to the root, and from a file's last line
// to its first, so the first value that it finds for an attribute wins.
func (r *Rules) lookUp(path string) (map[string]value, error) {
	if r.bytes > maxTotalBytes {
		return nil, errTooLarge
	}

	values := map[string]value{}
	for end := len(path); end >= 0; {
		end = strings.LastIndexByte(path[:end], '/')
		prefix := path[:end+1]
		relative := path[end+1:]
		for _, rule := range slices.Backward(r.byFolder[prefix]) {
			matches, steps := rule.pattern.match(relative)
			if matches {
				steps += r.assign(values, rule.assignments)
			}
			if r.steps.Add(int64(steps)) > maxTotalSteps {
				return nil, errTooComplex
			}
		}
	}
	return values, nil
}

// assign fills in the attributes that have no value yet, and expands the macros
// among them. Each is expanded once at most, so macros cannot loop.
func (r *Rules) assign(values map[string]value, assignments []assignment) (steps int) {
	const stepsPerAssignment = 32 // a map costs more than a comparison

	for _, a := range slices.Backward(assignments) {
		steps += stepsPerAssignment
		if _, isDecided := values[a.name]; isDecided {
			continue
		}
		values[a.name] = a.value
		if a.value.state == set {
			steps += r.assign(values, r.macros[a.name])
		}
	}
	return steps
}
