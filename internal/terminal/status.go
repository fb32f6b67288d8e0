package terminal

import (
	"cmp"
	"fmt"
	"strings"

	"golang.org/x/term"

	"github.com/gce-pkg/gce/internal/text/safetext"
)

// Status shows lines that the next write replaces, such as progress bars.
// Without lines it only clears the last ones. Off a terminal it does nothing.
func (s *Stream) Status(lines ...string) {
	if !s.features().redraws {
		return
	}
	var text strings.Builder
	width := s.Width() - 1 // a line that wraps could not be erased
	for _, line := range lines {
		runes := []rune(safetext.Line(line))
		text.WriteString(string(runes[:min(len(runes), width)]) + "\n")
	}
	s.write(text.String())
	s.statusLines = len(lines)
}

// eraseStatus returns the escape sequences that erase the status. The caller has to write them.
func (s *Stream) eraseStatus() string {
	if s.statusLines == 0 {
		return ""
	}
	escapes := fmt.Sprintf("\r\x1b[%dA\x1b[J", s.statusLines)
	s.statusLines = 0
	return escapes
}

// Width returns the terminal's number of columns, or 80 if that is unknown.
func (s *Stream) Width() int { return cmp.Or(s.WrapWidth(), 80) }

// WrapWidth returns the width at which text wraps. It is 0, for no limit, on a file or a pipe,
// where a program may read the lines, and on a terminal that does not report its size.
func (s *Stream) WrapWidth() int {
	if !s.IsTerminal() {
		return 0
	}
	width, _, err := term.GetSize(int(s.file.Fd()))
	if err != nil || width <= 1 {
		return 0
	}
	return width
}

// Bar draws how much of a total is done.
func Bar(done, total int) string {
	const width = 24
	filled := width * min(done, total) / max(total, 1)
	return "[" + strings.Repeat("=", filled) + strings.Repeat(" ", width-filled) + "]"
}
