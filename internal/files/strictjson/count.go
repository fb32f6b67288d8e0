package strictjson

import (
	"errors"
	"fmt"
)

// MaxValues is the number of values that gce decodes from one text. A limit in
// bytes does not bound memory: the three bytes "{}," become a whole struct.
const MaxValues = 250_000

// ErrTooManyValues is the cause of the Error for a text with more than MaxValues values.
var ErrTooManyValues = errors.New("too many JSON values")

// TooManyValues reports whether text has more than MaxValues values in the objects
// and lists that are nested at most depth deep. An empty one counts as a value too.
// The text need not be valid, and nothing is allocated.
func TooManyValues[T string | []byte](text T, depth int) bool {
	var values, level int
	for i := 0; i < len(text) && values <= MaxValues; i++ {
		switch text[i] {
		case '"':
			i = closingQuote(text, i)
		case '}', ']':
			level--
		case '{', '[':
			level++
			if level <= depth {
				values++
			}
		case ',':
			if level <= depth {
				values++
			}
		}
	}
	return values > MaxValues
}

// closingQuote returns the offset of the quote that ends the string which starts
// at opening, or the length of text if there is none.
func closingQuote[T string | []byte](text T, opening int) int {
	for i := opening + 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++ // skip the escaped character
		case '"':
			return i
		}
	}
	return len(text)
}

func checkValueCount(text string) *Error {
	if !TooManyValues(text, MaxDepth) {
		return nil
	}
	err := errorAt(text, 0, fmt.Sprintf("it is over the limit of %d JSON values", MaxValues), "")
	err.Cause = ErrTooManyValues
	return err
}
