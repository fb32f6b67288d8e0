package headerfile

import (
	"strings"

	"github.com/gce-pkg/gce/internal/files/strictjson"
)

// maxProblems bounds the report on a file that is no Headerfile at all.
const maxProblems = 100

// document is a Headerfile as plain JSON, with the problems found in it so far.
type document struct {
	*strictjson.Document // nil if the text could not be parsed

	file      string
	format    int
	problems  Problems
	untrimmed map[string]string // by field, the values that normalize has changed

	isOversized bool // it has too many variants or commands
}

// parseDocument parses the text of a Headerfile that messages call file.
func parseDocument(file, text string) *document {
	parsed, errs := strictjson.Parse(text)
	d := &document{Document: parsed, file: file, untrimmed: map[string]string{}}
	for _, err := range errs {
		problem := Problem{File: file, Line: err.Line, Column: err.Column, Message: err.Message, Hint: err.Hint}
		if strings.TrimSpace(text) == "" {
			problem.Hint = "`gce pkg new` writes a Headerfile to start from"
		}
		d.problems = append(d.problems, problem)
	}
	return d
}

// fail records an error at a value or, if that is missing, at its parent.
func (d *document) fail(at path, message, hint string) {
	// However many warnings came first, one error must be reported.
	if len(d.problems) >= maxProblems && !d.problems[len(d.problems)-1].Warning {
		return
	}
	d.problems = append(d.problems, d.problemAt(at, message, hint))
}

// warn is like fail, for a problem that does not stop the package from working.
func (d *document) warn(at path, message, hint string) {
	if len(d.problems) >= maxProblems {
		return
	}
	problem := d.problemAt(at, message, hint)
	problem.Warning = true
	d.problems = append(d.problems, problem)
}

func (d *document) problemAt(at path, message, hint string) Problem {
	return Problem{File: d.file, Line: d.Line(at...), Field: at.field(), Message: message, Hint: hint}
}
