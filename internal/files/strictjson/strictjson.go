// Package strictjson reads JSON that people write. It refuses what encoding/json
// passes over in silence, says where each error is, and bounds the memory that a
// text can take.
//
// Decode and Unmarshal fill a struct, whose fields are the only keys allowed. Parse
// returns plain values with their positions, for a caller that has rules of its own.
// All take UTF-8, as textfile.Decode returns it. TooManyValues also guards JSON
// that a program sent, where unknown keys must be allowed.
package strictjson

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Limits on a text, besides MaxValues.
const (
	// MaxDepth is how deep objects and lists may nest.
	MaxDepth = 32
	// MaxKeyLength, in bytes, bounds the memory of a caller that copies a key
	// into its report on every value under it, as a schema validator does.
	MaxKeyLength = 256
)

// Error is a mistake at one position in a text.
type Error struct {
	Line    int // from 1
	Column  int // from 1, in characters
	Message string
	Hint    string // the next step; may be empty
	Cause   error  // the error of encoding/json that Message explains, ErrTooManyValues, or nil
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }

// Unwrap returns the Cause.
func (e *Error) Unwrap() error { return e.Cause }

func errorAt(text string, offset int, message, hint string) *Error {
	before := text[:offset]
	lineStart := strings.LastIndexByte(before, '\n') + 1
	return &Error{
		Line:    lineAt(text, offset),
		Column:  utf8.RuneCountInString(before[lineStart:]) + 1,
		Message: message,
		Hint:    hint,
	}
}

func lineAt(text string, offset int) int {
	return strings.Count(text[:offset], "\n") + 1
}
