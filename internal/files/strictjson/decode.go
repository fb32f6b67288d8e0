package strictjson

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/gce-pkg/gce/internal/text/suggest"
	"github.com/gce-pkg/gce/internal/text/units"
)

// Decode returns the T that a text holds. A mistake in the text gives an *Error.
//
// An object must have exactly the keys that the json tags of its struct name, in
// the same case. Those tagged omitempty or omitzero may be left out. No value may
// be null. The content of a json.RawMessage is checked for its syntax alone.
func Decode[T any](text string) (T, error) {
	var zero, value T
	if err := decode(text, &value, keyChecker{walker: newWalker(text)}); err != nil {
		return zero, err
	}
	return value, nil
}

// Unmarshal is like Decode, but refuses only what json.Unmarshal would lose: an unknown
// or repeated key. Any key may be left out or be in another case, and any value may be null.
func Unmarshal(text string, into any) error {
	return decode(text, into, keyChecker{walker: newWalker(text), lenient: true})
}

func decode(text string, into any, checker keyChecker) error {
	if err := checkValueCount(text); err != nil {
		return err
	}
	err := Peek(text, into)
	if _, isExplained := errors.AsType[*Error](err); isExplained {
		return err
	}
	// Any other error is about a time, which the checker finds too, with its position.
	_ = checker.checkValue(reflect.TypeOf(into)) // the walker has recorded the reason
	if len(checker.errors) > 0 {
		return checker.errors[0]
	}
	return err
}

// Peek is json.Unmarshal with an *Error for bad syntax or a value of the wrong type.
// It checks no keys and no limits. It serves to read a file's format version before
// Decode, since a later format may have other keys.
func Peek(text string, into any) error {
	err := json.Unmarshal([]byte(text), into)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return syntaxError(text, syntax)
	}
	if wrongType, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return typeError(text, wrongType)
	}
	return err
}

func typeError(text string, cause *json.UnmarshalTypeError) *Error {
	// The path also has the Go names of embedded structs, which are no keys.
	keys := slices.DeleteFunc(strings.Split(cause.Field, "."), func(key string) bool {
		return key != "" && unicode.IsUpper(rune(key[0]))
	})
	subject := cmp.Or(strings.Join(keys, "."), "the file")
	found := strings.Replace(cause.Value, "bool", "boolean", 1)

	message := fmt.Sprintf("%s cannot be a JSON %.40s", subject, found)
	err := errorAt(text, min(int(cause.Offset), len(text)), message, TypeHint(cause))
	err.Cause = cause
	return err
}

// TypeHint says what to write in place of a value of the wrong type.
func TypeHint(mismatch *json.UnmarshalTypeError) string {
	return "write " + describeType(mismatch.Type)
}

func describeType(goType reflect.Type) string {
	switch goType.Kind() {
	case reflect.String:
		return "text in double quotes"
	case reflect.Bool:
		return "true or false, without quotes"
	case reflect.Slice, reflect.Array:
		return "a list in [ ]"
	case reflect.Struct, reflect.Map:
		return "an object in { }"
	case reflect.Float32, reflect.Float64:
		return "a number, without quotes"
	}
	return "a whole number, without quotes"
}

// keyChecker compares a text with the Go type that it has been decoded into, so
// every value is known to be of the right kind. It keeps no values in memory.
type keyChecker struct {
	*walker
	lenient bool // see Unmarshal
}

func (c keyChecker) checkValue(goType reflect.Type) error {
	for goType.Kind() == reflect.Pointer {
		goType = goType.Elem()
	}
	if goType == reflect.TypeFor[json.RawMessage]() || goType == reflect.TypeFor[*json.RawMessage]() {
		return c.skip()
	}
	offset := c.nextOffset()
	token, err := c.next()
	if err != nil {
		return err
	}
	if token != nil && goType == reflect.TypeFor[time.Time]() {
		return c.checkTime(token, offset)
	}
	switch token {
	case nil:
		if c.lenient {
			return nil
		}
		return c.stop(offset, "null is not allowed here", "write "+describeType(goType))
	case json.Delim('['):
		return c.eachItem(func() error { return c.checkValue(elementType(goType)) })
	case json.Delim('{'):
		if goType.Kind() == reflect.Struct {
			return c.checkStruct(goType)
		}
		return c.eachMember(func(string, int) error { return c.checkValue(elementType(goType)) })
	}
	return nil
}

func (c keyChecker) checkTime(token json.Token, offset int) error {
	text, _ := token.(string)
	if err := new(time.Time).UnmarshalText([]byte(text)); err != nil {
		return c.stop(offset, "this is not a date and time that gce can read", `write it as in "2030-01-31T12:00:00Z"`)
	}
	return nil
}

// elementType returns the type of what a list or an object holds when it is decoded into goType.
func elementType(goType reflect.Type) reflect.Type {
	switch goType.Kind() {
	case reflect.Slice, reflect.Array, reflect.Map:
		return goType.Elem()
	}
	return reflect.TypeFor[any]()
}

func (c keyChecker) checkStruct(goType reflect.Type) error {
	fields := structFields(goType)
	offsets := map[string]int{} // of the fields that are given, by their keys
	err := c.eachMember(func(key string, keyOffset int) error {
		i := slices.IndexFunc(fields, func(f field) bool {
			return f.key == key || c.lenient && strings.EqualFold(f.key, key)
		})
		if i < 0 {
			return c.stop(keyOffset, fmt.Sprintf("unknown key %.80q", key), hintForUnknownKey(key, fields))
		}
		// The walker finds only a repeated key that is in the same case.
		if first, repeated := offsets[fields[i].key]; repeated {
			c.recordRepeatedKey(key, first, keyOffset)
		}
		offsets[fields[i].key] = keyOffset
		return c.checkValue(fields[i].goType)
	})
	if err != nil || c.lenient {
		return err
	}
	closingBrace := int(c.decoder.InputOffset()) - 1
	for _, f := range fields {
		if _, given := offsets[f.key]; f.required && !given {
			return c.stop(closingBrace, fmt.Sprintf("%q is missing from this object", f.key), "")
		}
	}
	return nil
}

func hintForUnknownKey(key string, fields []field) string {
	var known []string
	for _, f := range fields {
		known = append(known, f.key)
	}
	if nearest := suggest.Nearest(key, known); nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "remove it (the keys here are " + units.List(known, "and") + ")"
}

// field is a field of a struct that has a key in JSON.
type field struct {
	key      string
	goType   reflect.Type
	required bool
}

func structFields(goType reflect.Type) []field {
	var fields []field
	for _, f := range reflect.VisibleFields(goType) {
		key, options, _ := strings.Cut(f.Tag.Get("json"), ",")
		if key == "" || key == "-" {
			continue
		}
		optional := strings.Contains(options, "omitempty") || strings.Contains(options, "omitzero")
		fields = append(fields, field{key: key, goType: f.Type, required: !optional})
	}
	return fields
}
