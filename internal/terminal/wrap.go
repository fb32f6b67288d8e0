package terminal

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/gce-pkg/gce/internal/text/safetext"
)

const (
	columnGap = 2
	// Text is harder to read in a column narrower than this than it is unwrapped.
	narrowestColumn = 20
)

// WrappedTable is Table without a heading, for rows of equal length. On a terminal, the last column wraps within itself.
func (s *Stream) WrappedTable(rows [][]string) {
	if s.IsTerminal() {
		rows = wrapLastColumn(rows, s.Width())
	}
	s.Table(nil, rows)
}

// Paragraph is Labelled for a long text. On a terminal it wraps, with the label in the margin.
func (s *Stream) Paragraph(style Style, label, text string) {
	lines := []string{text}
	margin := length(label) + 1
	if s.IsTerminal() {
		lines = wrap(text, s.Width()-margin)
	}
	s.Labelled(style, label, "%s", lines[0])
	for _, line := range lines[1:] {
		s.Line("%*s%s", margin, "", line)
	}
}

func wrapLastColumn(rows [][]string, width int) [][]string {
	if len(rows) == 0 {
		return nil
	}
	last := len(rows[0]) - 1
	for column := range last {
		widest := 0
		for _, row := range rows {
			widest = max(widest, length(row[column]))
		}
		width -= widest + columnGap
	}

	var wrapped [][]string
	for _, row := range rows {
		lead := row[:last]
		for _, line := range wrap(row[last], width) {
			wrapped = append(wrapped, append(slices.Clone(lead), line))
			lead = make([]string, last)
		}
	}
	return wrapped
}

// wrap returns at least one line. It breaks only at spaces, so a long path or address stays whole.
func wrap(text string, width int) []string {
	if width < narrowestColumn {
		return []string{text}
	}
	words := strings.Split(text, " ")
	lines := []string{words[0]}
	for _, word := range words[1:] {
		last := len(lines) - 1
		if longer := lines[last] + " " + word; length(longer) <= width {
			lines[last] = longer
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// length counts the characters that text has once it is escaped.
func length(text string) int { return utf8.RuneCountInString(safetext.Line(text)) }
