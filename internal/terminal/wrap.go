package terminal

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/gce-pkg/gce/internal/text/safetext"
)

const (
	// Text is hard to read in a column narrower than this.
	narrowestColumn = 20
	// A line goes on under this margin if its lead leaves no room for a column.
	smallMargin = "    "
)

// Wrap returns lead and text as lines of at most width characters, with the later ones indented
// as far as the lead reaches. A width of 0 is no limit.
func Wrap(lead, text string, width int) []string {
	if width == 0 || length(lead+text) <= width {
		return []string{lead + text}
	}
	margin := strings.Repeat(" ", length(lead))
	if width-len(margin) < narrowestColumn && len(margin) > len(smallMargin) {
		return append([]string{strings.TrimRight(lead, " ")}, Wrap(smallMargin, text, width)...)
	}
	lines := fill(text, width-len(margin))
	lines[0] = lead + lines[0]
	for i := 1; i < len(lines); i++ {
		lines[i] = margin + lines[i]
	}
	return lines
}

// fill returns at least one line. It breaks only at spaces, so a long path or address stays whole.
func fill(text string, width int) []string {
	words := splitWords(text, width)
	lines := []string{words[0]}
	for _, word := range words[1:] {
		last := len(lines) - 1
		longer := lines[last] + " " + word
		switch {
		case length(longer) <= width:
			lines[last] = longer
		case word != "": // no line starts with a gap
			lines = append(lines, word)
		}
	}
	return lines
}

// splitWords splits text at spaces. A command in backquotes is one word if it fits the width, so that it can be copied.
func splitWords(text string, width int) []string {
	var words []string
	rest := strings.Split(text, " ")
	for len(rest) > 0 {
		count := 1
		if hasLoneBackquote(rest[0]) {
			count += slices.IndexFunc(rest[1:], hasLoneBackquote) + 1
		}
		quoted := strings.Join(rest[:count], " ")
		if length(quoted) <= width {
			words = append(words, quoted)
		} else {
			words = append(words, rest[:count]...)
		}
		rest = rest[count:]
	}
	return words
}

func hasLoneBackquote(word string) bool { return strings.Count(word, "`") == 1 }

// length counts the characters that text has once it is escaped.
func length(text string) int { return utf8.RuneCountInString(safetext.Line(text)) }
