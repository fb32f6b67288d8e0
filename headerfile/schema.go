package headerfile

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/xeipuuv/gojsonschema"

	"github.com/gce-pkg/gce/internal/text/suggest"
)

//go:embed schema.json
var schemaJSON string

// Schema returns the JSON Schema (draft 7) of a Headerfile, for editors.
// It forbids unknown fields, which gce itself only warns about.
func Schema() string { return schemaJSON }

var compiledSchema = sync.OnceValues(func() (*gojsonschema.Schema, error) {
	return gojsonschema.NewSchema(gojsonschema.NewStringLoader(schemaJSON))
})

// schemaNode is the part of a schema that hints are made from.
type schemaNode struct {
	Properties map[string]*schemaNode `json:"properties"`
	Items      *schemaNode            `json:"items"`
	Examples   []any                  `json:"examples"`
}

var schemaOutline = sync.OnceValue(func() *schemaNode {
	var root schemaNode
	_ = json.Unmarshal([]byte(schemaJSON), &root) // compiledSchema has checked the text
	return &root
})

// outlineAt returns the innermost part of the schema that is on the way to at.
func outlineAt(at path) *schemaNode {
	node := schemaOutline()
	for _, step := range at {
		next := node.Items
		if key, ok := step.(string); ok {
			next = node.Properties[key]
		}
		if next == nil {
			break
		}
		node = next
	}
	return node
}

// checkSchema reports where the document departs from the schema. It returns
// the document without its unknown fields: Go's decoder ignores case, and would
// take an unchecked "Name" for "name".
func (d *document) checkSchema() (known any, err error) {
	schema, err := compiledSchema()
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
	return withoutUnknown(d.Root, schemaOutline()), nil
}

func withoutUnknown(value any, node *schemaNode) any {
	if object, ok := value.(map[string]any); ok && node.Properties != nil {
		known := map[string]any{}
		for key, child := range node.Properties {
			if field, present := object[key]; present {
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

func (d *document) reportViolation(violation gojsonschema.ResultError) {
	at := d.pathOf(violation.Context())
	details := violation.Details()
	property, _ := details["property"].(string)
	switch violation.Type() {
	case "condition_else":
		return // its causes are reported too
	case "required":
		d.fail(at.child(property), "this field is missing", "add it"+example(at.child(property)))
	case "additional_property_not_allowed":
		hint := "gce ignores it"
		if near := suggest.Nearest(property, slices.Sorted(maps.Keys(outlineAt(at).Properties))); near != "" {
			hint = fmt.Sprintf("did you mean %q?", near)
		}
		d.warn(at.child(property), "unknown field", hint)
	case "invalid_type":
		expected := typeName(details["expected"])
		d.fail(at, "found "+typeName(details["given"])+" where "+expected+" belongs", "write "+expected+example(at))
	case "enum":
		d.fail(at, fmt.Sprintf("%s is not a platform", encode(violation.Value())), platformHint(violation.Value()))
	case "pattern":
		d.fail(at, fmt.Sprintf("%.80q is not a valid name", violation.Value()), nameRule)
	case "string_gte", "array_min_items":
		d.fail(at, "must not be empty", "fill it in"+example(at))
	case "string_lte":
		d.fail(at, fmt.Sprintf("is longer than %v characters", details["max"]), "shorten it")
	default:
		d.fail(at, violation.Description(), "see `gce man headerfile`")
	}
}

// pathOf turns the validator's context, in which indexes are text, into a path.
func (d *document) pathOf(context *gojsonschema.JsonContext) path {
	var at path
	value := d.Root
	const separator = "\x00" // which strictjson allows in no key
	steps := strings.Split(context.String(separator), separator)
	for _, step := range steps[1:] { // the first names the root
		if list, ok := value.([]any); ok {
			index, _ := strconv.Atoi(step)
			at = at.child(index)
			value = list[index]
			continue
		}
		object, _ := value.(map[string]any)
		at = at.child(step)
		value = object[step]
	}
	return at
}

// example shows a good value for the innermost field of at that has one.
func example(at path) string {
	for length := len(at); length > 0; length-- {
		key, _ := at[length-1].(string)
		field := outlineAt(at[:length-1]).Properties[key]
		if field == nil || len(field.Examples) == 0 {
			continue
		}
		shown := field.Examples[0]
		if length < len(at) {
			// The problem is inside the field. Its first example may be empty, and so show no item.
			shown = field.Examples[len(field.Examples)-1]
		}
		return fmt.Sprintf(", as in %q: %s", key, encode(shown))
	}
	return ""
}

func typeName(schemaType any) string {
	switch schemaType {
	case "string":
		return "text"
	case "array":
		return "a list"
	case "object":
		return "an object"
	case "integer", "number":
		return "a number"
	case "boolean":
		return "true or false"
	}
	return "null"
}
