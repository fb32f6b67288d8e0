package install

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/suggest"
)

// checkKeys refuses what json.Unmarshal passes over: a key that is unknown,
// repeated or missing, and null. The text has been decoded into a T before.
func checkKeys[T any](text string) error {
	return keyChecker{json.NewDecoder(strings.NewReader(text)), text}.value(reflect.TypeFor[T]())
}

type keyChecker struct {
	*json.Decoder
	text string
}

func (c keyChecker) value(shape reflect.Type) error {
	if shape == reflect.TypeFor[json.RawMessage]() {
		return c.Decode(new(json.RawMessage))
	}
	token, err := c.Token()
	switch {
	case err != nil:
		return err
	case token == nil:
		return c.refuse("null is no value here")
	case token == json.Delim('{'):
		err = c.object(shape)
	case token == json.Delim('['):
		for err == nil && c.More() {
			err = c.value(shape.Elem())
		}
	default:
		return nil
	}
	if err == nil {
		_, err = c.Token() // the closing bracket
	}
	return err
}

func (c keyChecker) object(shape reflect.Type) error {
	keys, fields := jsonFields(shape)
	seen := map[string]bool{}
	for c.More() {
		token, err := c.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		if seen[key] {
			return c.refuse("%.80q is given twice", key).WithHint("keep one of them")
		}
		seen[key] = true
		if shape.Kind() == reflect.Map {
			err = c.value(shape.Elem())
		} else if i := slices.Index(keys, key); i >= 0 {
			err = c.value(fields[i].Type)
		} else {
			err = c.unknown(key, keys)
		}
		if err != nil {
			return err
		}
	}
	for i, key := range keys {
		if !seen[key] && !strings.HasSuffix(fields[i].Tag.Get("json"), ",omitempty") {
			return c.refuse("%q is missing from this object", key)
		}
	}
	return nil
}

func (c keyChecker) unknown(key string, known []string) error {
	err := c.refuse("unknown key %.80q", key)
	if nearest := suggest.Nearest(key, known); nearest != "" {
		return err.WithHint("did you mean %q?", nearest)
	}
	return err
}

func (c keyChecker) refuse(format string, args ...any) *fault.Error {
	return badLine(c.text, c.InputOffset(), fmt.Sprintf(format, args...))
}

// jsonFields returns the keys of a struct, and the field of each. A map has none.
func jsonFields(shape reflect.Type) (keys []string, fields []reflect.StructField) {
	if shape.Kind() != reflect.Struct {
		return nil, nil
	}
	for _, field := range reflect.VisibleFields(shape) {
		if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "" {
			keys, fields = append(keys, key), append(fields, field)
		}
	}
	return keys, fields
}
