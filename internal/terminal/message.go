package terminal

import (
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// PrintError prints an error on stderr, with its hint.
func (t *Terminal) PrintError(err error) {
	for line := range strings.Lines(err.Error()) { // errors.Join gives a line each
		t.Err.Labelled(Red, "gce:", "%s", strings.TrimSuffix(line, "\n"))
	}
	t.Hint(fault.Hint(err))
}

// Warn prints a warning on stderr.
func (t *Terminal) Warn(format string, args ...any) {
	t.Err.Labelled(Yellow, "warning:", format, args...)
}

// Note prints a remark on stderr.
func (t *Terminal) Note(format string, args ...any) {
	t.Err.Labelled(Faint, "note:", format, args...)
}

// Hint prints on stderr what the user can do next, unless text is empty.
func (t *Terminal) Hint(text string) {
	if text != "" {
		t.Err.Labelled(Cyan, "hint:", "%s", text)
	}
}
