// Package inputschema checks a package's input against the JSON Schema (draft 7) in its Headerfile.
//
// The schema is untrusted, and the input may be large. gojsonschema follows references to
// files and servers, cannot be interrupted, and needs the whole input decoded. So this package
// follows references and walks the input's text itself, under a time limit, and asks
// gojsonschema only about single values: the bounds of a number and the format of a text.
package inputschema

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
)

// A check gets baseTime, and timePerMiB for each MiB of input.
const (
	baseTime   = 2 * time.Second
	timePerMiB = time.Second
)

// Check returns an error unless schema can describe a package's input.
// The warnings name the parts of the schema that Validate passes over.
func Check(schema json.RawMessage) (warnings []string, err error) {
	c := newCompiler()
	if _, err := c.compileRoot(schema); err != nil {
		return nil, err
	}
	return c.warnings, nil
}

// Validate returns an error that names the field, unless input is JSON that matches schema. No schema allows any JSON.
func Validate(schema, input json.RawMessage) error {
	return validateWithin(baseTime+timePerMiB*time.Duration(len(input))/units.MiB, schema, input)
}

func validateWithin(limit time.Duration, schema, input json.RawMessage) error {
	if !json.Valid(input) {
		return errors.New("the input is not JSON")
	}
	if len(schema) == 0 {
		return nil
	}
	root, err := newCompiler().compileRoot(schema)
	if err != nil {
		return fmt.Errorf("the input's schema: %w", err)
	}

	v := validator{goodNumbers: map[boundedNumber]bool{}}
	timer := time.AfterFunc(limit, func() { v.isLate.Store(true) })
	defer timer.Stop()
	found := v.check(root, bytes.TrimSpace(input))
	if v.isLate.Load() {
		return fault.Errorf("the package's schema takes too long to check this input").
			WithHint("send less at a time, or ask the package's author for a simpler schema")
	}
	if v.obstacle != nil {
		return newFieldError(v.obstacle)
	}
	if found != nil {
		return newFieldError(found)
	}
	return nil
}

// FieldError says which part of an input does not match its schema.
type FieldError struct {
	// Path holds the keys and indexes that lead to the part. It is empty for the input as a whole.
	Path    []any
	message string
}

func newFieldError(m *mismatch) *FieldError {
	path := slices.Clone(m.path)
	slices.Reverse(path)
	return &FieldError{Path: path, message: m.String()}
}

func (e *FieldError) Error() string { return e.message }
