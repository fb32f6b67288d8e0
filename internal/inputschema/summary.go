package inputschema

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
)

// Summary names the fields of a schema in the order written, as in "text (required), width".
func Summary(schema json.RawMessage) string {
	const anyObject = "a JSON object"
	var outline struct {
		Properties json.RawMessage `json:"properties"`
		Required   []string        `json:"required"`
	}
	if err := json.Unmarshal(schema, &outline); err != nil || !bytes.HasPrefix(outline.Properties, []byte("{")) {
		return anyObject
	}
	var fields []string
	for key := range value(outline.Properties).fields() {
		field := key.text()
		if slices.Contains(outline.Required, field) {
			field += " (required)"
		}
		fields = append(fields, field)
	}
	if len(fields) == 0 {
		return anyObject
	}
	return strings.Join(fields, ", ")
}
