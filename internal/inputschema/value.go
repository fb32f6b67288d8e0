package inputschema

import (
	"bytes"
	"encoding/json"
	"hash/maphash"
	"iter"
	"sync"
)

// value is valid JSON without white space around it. It is read in place, since
// decoding a long list of small values takes dozens of times the memory of its text.
type value []byte

// The types of JSON Schema.
const (
	typeObject  = "object"
	typeArray   = "array"
	typeString  = "string"
	typeNumber  = "number"
	typeInteger = "integer"
	typeBoolean = "boolean"
	typeNull    = "null"
)

// typeName returns typeNumber for integers too.
func (v value) typeName() string {
	switch v[0] {
	case '{':
		return typeObject
	case '[':
		return typeArray
	case '"':
		return typeString
	case 't', 'f':
		return typeBoolean
	case 'n':
		return typeNull
	}
	return typeNumber
}

// text returns the content of a string.
func (v value) text() string {
	if bytes.IndexByte(v, '\\') < 0 {
		return string(v[1 : len(v)-1])
	}
	var text string
	_ = json.Unmarshal(v, &text) // it is a valid string
	return text
}

// items yields the items of a list.
func (v value) items() iter.Seq2[int, value] {
	return func(yield func(int, value) bool) {
		rest := skipSeparators(v[1:])
		for i := 0; !isClosing(rest[0]); i++ {
			var item value
			item, rest = cutValue(rest)
			if !yield(i, item) {
				return
			}
		}
	}
}

// fields yields the keys of an object, which are strings, with their values.
func (v value) fields() iter.Seq2[value, value] {
	return func(yield func(value, value) bool) {
		rest := skipSeparators(v[1:])
		for !isClosing(rest[0]) {
			var key, field value
			key, rest = cutValue(rest)
			field, rest = cutValue(rest)
			if !yield(key, field) {
				return
			}
		}
	}
}

func isClosing(c byte) bool { return c == '}' || c == ']' }

func isSeparator(c byte) bool { return c <= ' ' || c == ',' || c == ':' }

func skipSeparators(text []byte) []byte {
	for len(text) > 0 && isSeparator(text[0]) {
		text = text[1:]
	}
	return text
}

// cutValue returns the value that text starts with, and the text from the next value or closing bracket on.
func cutValue(text []byte) (first value, rest []byte) {
	var length int
	switch text[0] {
	case '"':
		length = stringLength(text)
	case '{', '[':
		length = containerLength(text)
	default:
		for length < len(text) && !isSeparator(text[length]) && !isClosing(text[length]) {
			length++
		}
	}
	return text[:length], skipSeparators(text[length:])
}

func stringLength(text []byte) int {
	i := 1
	for text[i] != '"' {
		if text[i] == '\\' {
			i++ // skip the escaped character
		}
		i++
	}
	return i + 1
}

func containerLength(text []byte) int {
	length := 1
	for depth := 1; depth > 0; length++ {
		switch text[length] {
		case '"':
			length += stringLength(text[length:]) - 1
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		}
	}
	return length
}

// fingerprint is the same for equal values, however their numbers are spelt and their keys are ordered.
// Its seed is random, so nobody can prepare two values that share one.
type fingerprint uint64

var seed = sync.OnceValue(maphash.MakeSeed)

func (v value) fingerprint() fingerprint {
	sum, _ := cutFingerprint(v)
	return sum
}

// cutFingerprint is like cutValue. It reads each byte once, however deep the value is nested.
func cutFingerprint(text []byte) (sum fingerprint, rest []byte) {
	switch text[0] {
	case '[':
		sum = hash(typeArray, "")
		for rest = skipSeparators(text[1:]); !isClosing(rest[0]); {
			var item fingerprint
			item, rest = cutFingerprint(rest)
			sum = hash(typeArray, [2]fingerprint{sum, item})
		}
		return sum, skipSeparators(rest[1:])
	case '{':
		sum = hash(typeObject, "")
		for rest = skipSeparators(text[1:]); !isClosing(rest[0]); {
			var key, field fingerprint
			key, rest = cutFingerprint(rest)
			field, rest = cutFingerprint(rest)
			sum += hash(typeObject, [2]fingerprint{key, field})
		}
		return sum, skipSeparators(rest[1:])
	}
	scalar, rest := cutValue(text)
	switch scalar.typeName() {
	case typeString:
		return hash(typeString, scalar.text()), rest
	case typeNumber:
		return hash(typeNumber, parseDecimal(string(scalar))), rest
	}
	return hash(scalar.typeName(), scalar[0]), rest
}

func hash[T comparable](typeName string, content T) fingerprint {
	type typed struct {
		typeName string
		content  T
	}
	return fingerprint(maphash.Comparable(seed(), typed{typeName, content}))
}
