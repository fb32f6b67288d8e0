package strictjson

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/text/suggest"
)

// Decode returns the T that a text holds. A mistake in the text gives an *Error.
//
// An object must have exactly the keys that the json tags of its struct name, in
// the same case. Those tagged omitempty or omitzero may be left out. No value may
// be null. The content of a json.RawMessage is checked for its syntax alone.
func Decode[T any](text string) (T, error) {
	var zero, value T
	if err := checkValueCount(text); err != nil {
		return zero, err
	}
	if err := Peek(text, &value); err != nil {
		return zero, err
	}
	c := keyChecker{walker: newWalker(text)}
	_ = c.checkValue(reflect.TypeFor[T]()) // the walker has recorded the reason
	if len(c.errors) > 0 {
		return zero, c.errors[0]
	}
	return value, nil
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
	message := cmp.Or(cause.Field, "the file") + " cannot be a JSON " + cause.Value
	err := errorAt(text, min(int(cause.Offset), len(text)), message, "")
	err.Cause = cause
	return err
}

// keyChecker compares a text with the Go type that it has been decoded into, so
// every value is known to be of the right kind. It keeps no values in memory.
type keyChecker struct{ *walker }

func (c keyChecker) checkValue(goType reflect.Type) error {
	for goType.Kind() == reflect.Pointer {
		goType = goType.Elem()
	}
	if goType == reflect.TypeFor[json.RawMessage]() {
		return c.skip()
	}
	offset := c.nextOffset()
	token, err := c.next()
	if err != nil {
		return err
	}
	switch token {
	case nil:
		return c.stop(offset, "null is no value here", "")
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
	seen := map[string]bool{}
	err := c.eachMember(func(key string, keyOffset int) error {
		i := slices.IndexFunc(fields, func(f field) bool { return f.key == key })
		if i < 0 {
			return c.stop(keyOffset, fmt.Sprintf("unknown key %.80q", key), hintForUnknownKey(key, fields))
		}
		seen[key] = true
		return c.checkValue(fields[i].goType)
	})
	if err != nil {
		return err
	}
	closingBrace := int(c.decoder.InputOffset()) - 1
	for _, f := range fields {
		if f.required && !seen[f.key] {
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
	return ""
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
