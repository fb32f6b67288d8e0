package inputschema

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
)

// maxWanted is how many choices a message lists.
const maxWanted = 10

// mismatch is why a value does not match a schema. It never quotes the value, which may be large or secret.
type mismatch struct {
	problem string
	path    []any // keys and indexes, from the value outwards

	// A value of the wrong type, or one that is not among the choices, has these in place of a problem.
	wanted    []string
	foundType string // empty for a wrong choice
}

func mismatchf(format string, args ...any) *mismatch {
	return &mismatch{problem: fmt.Sprintf(format, args...)}
}

// within records that the mismatch lies in the field or item at step.
func (m *mismatch) within(step any) *mismatch {
	m.path = append(m.path, step)
	return m
}

// closeness ranks the mismatches of alternatives, to report the one that the caller most likely meant.
func (m *mismatch) closeness() int {
	if len(m.path) == 0 && m.foundType != "" {
		return 0
	}
	if len(m.path) == 1 && m.wanted != nil && m.foundType == "" {
		return 1 // a field such as "kind" says that another alternative is meant
	}
	return 2 + len(m.path)
}

func (m *mismatch) String() string {
	subject := pathInWords(m.path, "the input")
	if len(m.path) > 0 {
		subject = "the input's field " + subject
	}
	if m.wanted == nil {
		return subject + " " + m.problem
	}
	wanted := m.wanted
	if len(wanted) > maxWanted {
		wanted = append(wanted[:maxWanted:maxWanted], "another of the schema's choices")
	}
	message := subject + " must be " + units.List(wanted, "or")
	if m.foundType != "" {
		message += ", not " + typeInWords(m.foundType)
	}
	return message
}

// widen adds what another alternative wants, if it finds the same fault in the same place.
func (m *mismatch) widen(other *mismatch) {
	if m.wanted == nil || m.foundType != other.foundType || !slices.Equal(m.path, other.path) {
		return
	}
	for _, wanted := range other.wanted {
		if len(m.wanted) <= maxWanted && !slices.Contains(m.wanted, wanted) {
			m.wanted = append(slices.Clip(m.wanted), wanted) // the list may be a node's
		}
	}
}

// pathInWords writes steps, which lead outwards, as in edits[2].line. It leaves out the middle of a long path.
func pathInWords(steps []any, root string) string {
	if len(steps) == 0 {
		return root
	}
	const shownAtEachEnd = 6
	if len(steps) > 2*shownAtEachEnd {
		steps = slices.Concat(steps[:shownAtEachEnd], []any{"…"}, steps[len(steps)-shownAtEachEnd:])
	}
	var words strings.Builder
	for _, step := range slices.Backward(steps) {
		switch step := step.(type) {
		case int:
			words.WriteString("[" + strconv.Itoa(step) + "]")
		case string:
			words.WriteString("." + shorten(step))
		}
	}
	return strings.TrimPrefix(words.String(), ".")
}

// shorten makes text from a schema or an input fit for a message.
func shorten(text string) string {
	const maxShown = 80
	shown := fmt.Sprintf("%.*s", maxShown, text)
	if len(shown) < len(text) {
		shown += "…"
	}
	return safetext.Line(shown)
}

// typeInWords returns "" for a name that is no type.
func typeInWords(name string) string {
	switch name {
	case typeObject:
		return "an object"
	case typeArray:
		return "a list"
	case typeString:
		return "text"
	case typeNumber:
		return "a number"
	case typeInteger:
		return "a whole number"
	case typeBoolean:
		return "true or false"
	case typeNull:
		return "null"
	}
	return ""
}

// countRange is how many characters, items or fields a value may have.
type countRange struct{ least, most int }

var anyCount = countRange{least: 0, most: math.MaxInt32}

func (r countRange) check(count int, noun string) *mismatch {
	if count < r.least {
		return mismatchf("must have at least %s", units.Count(r.least, noun))
	}
	if count > r.most {
		return mismatchf("must have at most %s", units.Count(r.most, noun))
	}
	return nil
}
