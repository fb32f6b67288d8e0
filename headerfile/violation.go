package headerfile

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/xeipuuv/gojsonschema"
)

// reportViolation puts what the validator has found into an author's words.
func (d *document) reportViolation(violation gojsonschema.ResultError) {
	at := d.pathOf(violation.Context())
	details := violation.Details()
	property, _ := details["property"].(string)
	if isInSetup(at) {
		d.reportSetupViolation(at, violation)
		return
	}
	switch violation.Type() {
	case "condition_else":
		return // its causes are reported too
	case "required":
		d.fail(at.child(property), "this field is missing", "add it"+d.example(at.child(property)))
	case "additional_property_not_allowed":
		d.reportUnknownField(at, property)
	case "invalid_type":
		expected := typeName(details["expected"])
		d.fail(at, "found "+typeName(details["given"])+" where "+expected+" belongs", "write "+expected+d.example(at))
	case "enum":
		d.reportBadChoice(at, violation.Value())
	case "pattern":
		d.fail(at, fmt.Sprintf("%.80q is not a valid name", violation.Value()), nameRule)
	case "string_gte", "array_min_items", "array_min_properties":
		d.fail(at, "must not be empty", "fill it in"+d.example(at))
	case "array_max_items", "array_max_properties":
		d.fail(at, fmt.Sprintf("has more than %v entries", details["max"]), "remove some, or split the package")
		d.isOversized = true
	case "string_lte":
		d.fail(at, fmt.Sprintf("is longer than %v characters", details["max"]), "shorten it")
	default:
		d.fail(at, violation.Description(), "see `gce man headerfile`")
	}
}

func (d *document) reportBadChoice(at path, value any) {
	if at.field() == "mode" {
		d.fail(at, fmt.Sprintf("%.80s is not a mode", encode(value)), modeHint)
		return
	}
	d.fail(at, fmt.Sprintf("%s is not a platform", encode(value)), platformHint(value))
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
func (d *document) example(at path) string {
	for length := len(at); length > 0; length-- {
		key, _ := at[length-1].(string)
		field := d.schema().outlineAt(at[:length-1]).Properties[key]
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
