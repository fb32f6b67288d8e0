// Package inputschema checks a package's input against the JSON Schema (draft 7) in its Headerfile.
package inputschema

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/xeipuuv/gojsonschema"
)

// Check returns an error unless schema can describe a package's input.
func Check(schema json.RawMessage) error {
	_, err := compile(schema)
	return err
}

// Validate returns an error that names the field, unless input is JSON that matches schema. No schema allows any JSON.
func Validate(schema, input json.RawMessage) error {
	if !json.Valid(input) {
		return errors.New("the input is not JSON")
	}
	if len(schema) == 0 {
		return nil
	}
	compiled, err := compile(schema)
	if err != nil {
		return err
	}
	result, err := compiled.Validate(gojsonschema.NewBytesLoader(input))
	if err != nil || result.Valid() {
		return err
	}
	return fmt.Errorf("%.200s", result.Errors()[0].String())
}

func compile(schema json.RawMessage) (*gojsonschema.Schema, error) {
	var root struct{ Type string }
	if err := json.Unmarshal(schema, &root); err != nil || root.Type != "object" {
		return nil, errors.New(`must have "type": "object"`)
	}
	return gojsonschema.NewSchema(closedLoader{gojsonschema.NewBytesLoader(schema)})
}

// closedLoader answers each reference to another document with an error.
type closedLoader struct{ gojsonschema.JSONLoader }

func (l closedLoader) LoaderFactory() gojsonschema.JSONLoaderFactory { return l }

func (closedLoader) New(string) gojsonschema.JSONLoader { return gojsonschema.NewStringLoader("") }
