package headerfile

import (
	"fmt"
	"strings"
)

const templateHint = "put your own value in its place"

// CheckFilledIn returns an error if a template value, such as "<your_name>", is
// left in the Headerfile. Parse only warns of these. The error is a Problems.
func (h *Headerfile) CheckFilledIn() error {
	var left Problems
	for _, p := range h.Problems {
		if p.Hint == templateHint {
			p.Warning = false
			left = append(left, p)
		}
	}
	if len(left) == 0 {
		return nil
	}
	return left
}

// warnOfTemplateValues looks in value for text such as "<your_name>" that an author left in.
func (d *document) warnOfTemplateValues(at path, value any) {
	switch value := value.(type) {
	case string:
		if isTemplate(value) {
			d.warn(at, fmt.Sprintf("%q is a template value", value), templateHint)
		}
	case []any:
		for i, item := range value {
			d.warnOfTemplateValues(at.child(i), item)
		}
	case map[string]any:
		for key, field := range value {
			// In a schema, "<div>" may well be a choice or an example.
			if !isInputSchema(at, key) {
				d.warnOfTemplateValues(at.child(key), field)
			}
		}
	}
}

// isTemplate tells "<your_name>" from an address such as "<me@example.com>",
// from a range such as "<2", and from markup such as "<b>bold</b>".
func isTemplate(s string) bool {
	s = strings.TrimSpace(withBracePlaceholders(s))
	inner, opens := strings.CutPrefix(s, "<")
	if !opens {
		return false
	}
	inner, closes := strings.CutSuffix(inner, ">")
	if inner == "" || strings.ContainsAny(inner, "<>@") {
		return false
	}
	return closes || strings.HasPrefix(inner, "...")
}
