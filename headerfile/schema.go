package headerfile

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"strings"
	"sync"

	"github.com/xeipuuv/gojsonschema"
)

var (
	//go:embed format1.schema.json
	format1JSON string
	//go:embed format2.schema.json
	format2JSON string
)

// editorSchema chooses between the schemas of the formats, as detectFormat does.
const editorSchema = `{
  "$schema": "http://json-schema.org/draft-07/schema#",
  "title": "Headerfile.json",
  "description": "Describes a gce package.",
  "type": "object",
  "properties": {
    "format": {"if": {"type": "number"}, "then": {"enum": [1, 2]}},
    "name": {"type": "string", "pattern": "^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"}
  },
  "if": {"required": ["format"], "properties": {"format": {"const": 2}}},
  "then": %s,
  "else": %s
}
`

// Schema returns the JSON Schema (draft 7) of a Headerfile of any format, for editors.
// It forbids unknown fields, which in format 1 gce itself only warns about.
func Schema() string { return fmt.Sprintf(editorSchema, indented(format2JSON), indented(format1JSON)) }

func indented(text string) string { return strings.ReplaceAll(strings.TrimSpace(text), "\n", "\n  ") }

// formatSchema is the schema of one format. It is compiled when a file of that format is first read.
type formatSchema struct {
	compileOnce sync.Once
	compiled    *gojsonschema.Schema
	err         error

	outlineOnce sync.Once
	root        schemaNode

	text *string
}

var schemas = [LatestFormat + 1]formatSchema{1: {text: &format1JSON}, 2: {text: &format2JSON}}

func (d *document) schema() *formatSchema { return &schemas[d.format] }

func (s *formatSchema) compile() (*gojsonschema.Schema, error) {
	s.compileOnce.Do(func() {
		loader := gojsonschema.NewSchemaLoader()
		loader.Draft = gojsonschema.Draft7
		s.compiled, s.err = loader.Compile(gojsonschema.NewStringLoader(*s.text))
	})
	return s.compiled, s.err
}

// schemaNode is the part of a schema that hints are made from.
type schemaNode struct {
	Properties map[string]*schemaNode `json:"properties"`
	Values     *schemaNode            `json:"additionalProperties"` // of an object whose keys are the author's
	Items      *schemaNode            `json:"items"`
	Examples   []any                  `json:"examples"`
}

// outlineAt returns the innermost part of the schema that is on the way to at.
func (s *formatSchema) outlineAt(at path) *schemaNode {
	s.outlineOnce.Do(func() {
		// The only error is for "additionalProperties": false, and decoding continues past it.
		_ = json.Unmarshal([]byte(*s.text), &s.root)
	})
	node := &s.root
	for _, step := range at {
		next := node.child(step)
		if next == nil {
			break
		}
		node = next
	}
	return node
}

func (n *schemaNode) child(step any) *schemaNode {
	key, isKey := step.(string)
	if !isKey {
		return n.Items
	}
	if n.Properties == nil {
		return n.Values
	}
	return n.Properties[key]
}

// checkSchema reports where the document departs from the schema. It returns
// the document without its unknown fields: Go's decoder ignores case, and would
// take an unchecked "Name" for "name".
func (d *document) checkSchema() (known any, err error) {
	schema, err := d.schema().compile()
	if err != nil {
		return nil, err
	}
	result, err := schema.Validate(gojsonschema.NewRawLoader(d.Root))
	if err != nil {
		return nil, err
	}
	for _, violation := range result.Errors() {
		d.reportViolation(violation)
	}
	if result.Valid() {
		return d.Root, nil
	}
	known = withoutUnknown(d.Root, d.schema().outlineAt(nil))
	replaceUnreadableSetups(known)
	return known, nil
}

func withoutUnknown(value any, node *schemaNode) any {
	if object, ok := value.(map[string]any); ok {
		known := map[string]any{}
		for key, field := range object {
			if child := node.child(key); child != nil {
				known[key] = withoutUnknown(field, child)
			}
		}
		return known
	}
	if list, ok := value.([]any); ok && node.Items != nil {
		known := make([]any, len(list))
		for i, item := range list {
			known[i] = withoutUnknown(item, node.Items)
		}
		return known
	}
	return value
}
