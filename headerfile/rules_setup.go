package headerfile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/xeipuuv/gojsonschema"

	"github.com/gce-pkg/gce/internal/text/suggest"
)

const setupHint = `write "python", "node", "go", or a list of commands such as [["make", "all"]]`

// toolsByOtherNames are the set-ups that authors know by the name of a program.
var toolsByOtherNames = map[string]SetupTool{
	"pip": SetupPython, "pipx": SetupPython, "uv": SetupPython, "venv": SetupPython, "poetry": SetupPython, "py": SetupPython,
	"npm": SetupNode, "yarn": SetupNode, "pnpm": SetupNode, "js": SetupNode, "javascript": SetupNode,
	"golang": SetupGo,
}

// shellOperators mean nothing to a program. ";" is not among them, since find takes it.
var shellOperators = []string{"&&", "||", "|", ">", ">>", "<", "2>&1"}

// SetupWarning returns a warning about the field setup, for a check that reads more of the package than Load does.
func (h *Headerfile) SetupWarning(message, hint string) Problem {
	warning := h.doc.problemAt(path{"setup"}, message, hint)
	warning.Warning = true
	return warning
}

func (d *document) checkSetup(at path, setup *Setup) {
	if setup == nil {
		return
	}
	for i, command := range setup.Commands {
		if len(command) > 0 { // the schema reports an empty one
			d.checkSetupCommand(at.child(i), command)
		}
	}
}

// warnOfPythonAsEntry reports a cmd1 that passes until the set-up has run: it is then a link that leaves the package.
func (d *document) warnOfPythonAsEntry(at path, cmd1 string) {
	if slices.Contains([]string{".venv/bin/python", ".venv/bin/python3"}, cleanPath(cmd1)) {
		d.warn(at, "the environment's Python is a link that leads outside the package, which cmd1 cannot be",
			`name a script of the environment, or your own file with "cmd": "python"`)
	}
}

func (d *document) checkSetupCommand(at path, command []string) {
	program := command[0]
	firstWord, _, hasSpace := strings.Cut(program, " ")
	isOperator := func(word string) bool { return slices.Contains(shellOperators, word) }
	switch {
	case strings.TrimSpace(program) == "":
		d.fail(at, "a command names no program", `put the program first, as in ["make", "all"]`)
	case strings.Contains(strings.Join(command, ""), "\x00"):
		d.fail(at, "holds a NUL character", "remove it; a program's arguments cannot contain one")
	case hasSpace && !strings.ContainsAny(firstWord, `/\`):
		d.fail(at, fmt.Sprintf("%.200q is not the name of one program", program), splitHint(program))
	case hasSpace && len(command) == 1: // a path may have spaces
		d.warn(at, fmt.Sprintf("%.200q is taken for the name of one program", program), splitHint(program))
	case slices.ContainsFunc(command, isOperator):
		d.warn(at, "shell operators are passed to the program as they are, since gce runs no shell",
			"write each command as a list of its own, or put them in a script")
	default:
		d.warnOfTypo(at, cmp.Or(findEscape(program), findLookalike(program)))
	}
}

// splitHint shows a command line as the list of words that a set-up needs.
func splitHint(line string) string {
	words, err := splitCommand(line)
	if err != nil || len(words) == 0 {
		return `write each command as a list of words, as in "setup": [["make", "all"]]; gce runs no shell`
	}
	return fmt.Sprintf(`write each command as a list of words, as in "setup": [%.200s]`, encode(words))
}

// isInSetup reports whether at is the set-up of the package or of a variant, or a part of it.
func isInSetup(at path) bool {
	if len(at) > 2 && at[0] == "variants" {
		at = at[2:]
	}
	return len(at) > 0 && at[0] == "setup"
}

// reportSetupViolation words the schema's findings for setup, the one field that has two types.
func (d *document) reportSetupViolation(at path, violation gojsonschema.ResultError) {
	text, isText := violation.Value().(string)
	switch {
	case violation.Type() == "condition_then":
		return // its cause is reported too
	case violation.Type() == "enum":
		d.fail(at, fmt.Sprintf("%.80q is not a set-up that gce knows", text), toolHint(text))
	case violation.Type() == "array_min_items":
		d.fail(at, "a command must not be empty", setupHint)
	case isText:
		d.fail(at, fmt.Sprintf("found the text %.80q where a command belongs", text), hintForText(text))
	default:
		d.fail(at, "found "+typeName(violation.Details()["given"])+", which does not belong in a set-up", setupHint)
	}
}

// hintForText tells ["make all"] from ["make", "all"], whose items cannot be shown as commands of their own.
func hintForText(text string) string {
	if strings.Contains(text, " ") {
		return splitHint(text)
	}
	return setupHint
}

func toolHint(text string) string {
	typed := strings.ToLower(strings.TrimSpace(text))
	if strings.Contains(typed, " ") {
		return splitHint(text)
	}
	tools := []string{string(SetupPython), string(SetupNode), string(SetupGo)}
	if meant := cmp.Or(string(toolsByOtherNames[typed]), suggest.Nearest(typed, tools)); meant != "" {
		return fmt.Sprintf("did you mean %q?", meant)
	}
	return setupHint
}

// replaceUnreadableSetups puts a harmless command in place of each set-up of a wrong type, which is reported already.
// The decoder would stop at one, and without it a cmd1 that it makes would be reported as missing.
func replaceUnreadableSetups(root any) {
	forPackageAndVariants(root, func(_ path, fields map[string]any) {
		if err := json.Unmarshal(encode(fields["setup"]), new(Setup)); err != nil {
			fields["setup"] = [][]string{{"true"}}
		}
	})
}
