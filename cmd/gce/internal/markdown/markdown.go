// Package markdown lays out the pages of gce's manual for a terminal.
//
// It knows only the Markdown that those pages use. Headings keep their # and
// code keeps its backquotes, so a page reads the same with no colour or bold.
package markdown

import (
	"slices"
	"strings"
)

const (
	maxWidth = 100 // longer lines are hard to read
	fence    = "```"
	indent   = "    "
)

// Render returns page as plain text for a terminal of that many columns. Only
// fenced code and single words can be wider, since breaking them would change them.
func Render(page string, columns int) string {
	width := min(columns, maxWidth)
	lines := strings.Split(strings.ReplaceAll(page, "\r\n", "\n"), "\n")
	var out []string
	for len(lines) > 0 {
		block, used := nextBlock(lines, width)
		lines = lines[used:]
		isBlank := slices.Equal(block, []string{""})
		followsBlank := len(out) == 0 || out[len(out)-1] == ""
		if isBlank && followsBlank {
			continue
		}
		out = append(out, block...)
	}
	return strings.TrimRight(strings.Join(out, "\n"), "\n") + "\n"
}

// nextBlock renders the block that lines start with, and says how many it took.
func nextBlock(lines []string, width int) (block []string, used int) {
	first := lines[0]
	text := strings.TrimLeft(first, " ")
	margin := first[:len(first)-len(text)]
	switch {
	case text == "":
		return []string{""}, 1
	case isFence(first):
		end := blockLength(lines, func(line string) bool { return !isFence(line) })
		for _, line := range lines[1:end] {
			block = append(block, strings.TrimRight(indent+line, " "))
		}
		return block, min(end+1, len(lines))
	case isRow(first):
		end := blockLength(lines, isRow)
		return table(lines[:end], width), end
	case strings.HasPrefix(first, "#"):
		return wrap(inline(first), "", "", width), 1
	case strings.HasPrefix(first, indent) && bullet(text) == "":
		return wrapIndented(first, width), 1
	}
	end := blockLength(lines, continuesText)
	lead := margin + bullet(text)
	joined := strings.Join(lines[:end], " ")[len(lead):]
	return wrap(inline(joined), lead, strings.Repeat(" ", len(lead)), width), end
}

// wrapIndented wraps an indented line that is too long. If it has columns, as a flag
// and its meaning do, the rest goes under the last.
func wrapIndented(line string, width int) []string {
	line = strings.TrimRight(line, " ")
	if length(line) <= width {
		return []string{line}
	}
	start := strings.LastIndex(line, gutter) + len(gutter)
	lead := line[:start]
	return wrap(line[start:], lead, strings.Repeat(" ", length(lead)), width)
}

// blockLength counts the first line and those after it that belong with it.
func blockLength(lines []string, belongs func(string) bool) int {
	n := 1
	for n < len(lines) && belongs(lines[n]) {
		n++
	}
	return n
}

func isFence(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), fence) }
func isRow(line string) bool   { return strings.HasPrefix(line, "|") }

func continuesText(line string) bool {
	text := strings.TrimSpace(line)
	return text != "" && bullet(text) == "" && !isFence(line) && !isRow(line) && line[0] != '#'
}

// bullet returns the mark of a list item with its space, or "" for other text.
func bullet(text string) string {
	mark, _, hasSpace := strings.Cut(text, " ")
	numbered := len(mark) > 1 && strings.TrimLeft(mark, "0123456789") == "."
	if hasSpace && (mark == "-" || mark == "*" || numbered) {
		return mark + " "
	}
	return ""
}
