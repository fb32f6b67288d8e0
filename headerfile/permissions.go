package headerfile

import (
	"fmt"
	"slices"
	"strings"
)

// PermissionsWarning returns what to tell the user of a package that declares
// permissions, who might take it for confined. It returns "" for any other package.
func (h *Headerfile) PermissionsWarning() string {
	if _, isDeclared := h.permissions(); !isDeclared {
		return ""
	}
	return "this gce does not enforce permissions, so the package runs unconfined"
}

// AuthorWarnings returns h.Problems together with PermissionsWarning. That one is
// not among h.Problems, since the author cannot fix it, and a run must not repeat it.
func (h *Headerfile) AuthorWarnings() Problems {
	warnings := append(Problems{}, h.Problems...) // never nil, for JSON
	if message := h.PermissionsWarning(); message != "" {
		warning := h.doc.problemAt(path{"permissions"}, message, "")
		warning.Warning = true
		warnings = append(warnings, warning)
	}
	return warnings.sorted()
}

func (h *Headerfile) permissions() (permissions map[string]any, isDeclared bool) {
	if h.Format < 2 {
		return nil, false
	}
	fields, _ := h.doc.Root.(map[string]any)
	permissions, isDeclared = fields["permissions"].(map[string]any)
	return permissions, isDeclared
}

func (h *Headerfile) checkPermissions() {
	permissions, isDeclared := h.permissions()
	if !isDeclared {
		return
	}

	check := func(field string, isValid func(string) bool, kind, hint string) {
		items, _ := permissions[field].([]any)
		for i, item := range items {
			text, _ := item.(string) // the schema reports what is empty or not text
			if text != "" && !isValid(text) {
				h.doc.fail(path{"permissions", field, i}, fmt.Sprintf("%.200q is not %s", text, kind), hint)
			}
		}
	}
	const pathHint = `write an absolute path, or one that starts with ~ or {CWD}, without ".."`
	check("read", isGrantablePath, "a path that can be granted", pathHint)
	check("write", isGrantablePath, "a path that can be granted", pathHint)
	check("env", isVariableName, "the name of a variable", `use letters, digits and "_", and no digit first`)
}

// isGrantablePath reports whether text is absolute on some system, or lies under ~ or {CWD}.
func isGrantablePath(text string) bool {
	steps := strings.Split(withSlashes(text), "/")
	if slices.Contains(steps, "..") || strings.Contains(text, "\x00") {
		return false
	}
	root := steps[0]
	isDrive := len(steps) > 1 && len(root) == len("C:") && root[1] == ':'
	return root == "" || root == "~" || root == "{CWD}" || isDrive
}

func isVariableName(text string) bool {
	for i, r := range text {
		isLetter := 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || r == '_'
		isLaterDigit := i > 0 && '0' <= r && r <= '9'
		if !isLetter && !isLaterDigit {
			return false
		}
	}
	return true
}
