package markdown

import (
	"fmt"
	"slices"
	"strings"
)

const (
	gutter    = "  "
	narrowest = 24 // a column that is wrapped tighter reads worse than a list
)

// table renders rows in columns if they fit the width, and otherwise as a list.
func table(lines []string, width int) []string {
	var rows [][]string
	for _, line := range lines {
		if isRule := strings.Trim(line, "|-: ") == ""; !isRule {
			rows = append(rows, cells(line))
		}
	}
	if len(rows) == 0 {
		return nil
	}
	for i, row := range rows {
		rows[i] = make([]string, len(rows[0])) // as in Markdown, the heading sets the columns
		copy(rows[i], row)
	}
	widths, fits := columnWidths(rows, width)
	if !fits {
		return list(rows[0], rows[1:], width)
	}
	return grid(rows, widths)
}

func cells(line string) (row []string) {
	const escapedBar = "\x00"
	line = strings.ReplaceAll(strings.TrimSpace(line), `\|`, escapedBar)
	for cell := range strings.SplitSeq(strings.TrimSuffix(line[1:], "|"), "|") {
		row = append(row, strings.TrimSpace(inline(strings.ReplaceAll(cell, escapedBar, "|"))))
	}
	return row
}

// columnWidths narrows the widest column that can give way, until all fit.
func columnWidths(rows [][]string, width int) (widths []int, fits bool) {
	widths = make([]int, len(rows[0]))
	least := slices.Repeat([]int{narrowest}, len(widths))
	excess := len(gutter)*(len(widths)-1) - width
	for i := range widths {
		for _, row := range rows {
			widths[i] = max(widths[i], length(row[i]))
			for word := range strings.FieldsSeq(row[i]) {
				least[i] = max(least[i], length(word))
			}
		}
		excess += widths[i]
	}
	for ; excess > 0; excess-- {
		loosest := -1
		for i := range widths {
			if widths[i] > least[i] && (loosest < 0 || widths[i] > widths[loosest]) {
				loosest = i
			}
		}
		if loosest < 0 {
			return nil, false
		}
		widths[loosest]--
	}
	return widths, true
}

func grid(rows [][]string, widths []int) []string {
	rule := make([]string, len(widths))
	for i, width := range widths {
		rule[i] = strings.Repeat("-", width)
	}
	var body [][]string
	var between []string
	for _, row := range rows[1:] {
		body = append(body, gridRow(row, widths))
		if len(body[len(body)-1]) > 1 {
			between = []string{""} // or else one could not tell where a row ends
		}
	}
	lines := append(gridRow(rows[0], widths), strings.Join(rule, gutter))
	for i, row := range body {
		if i > 0 {
			lines = append(lines, between...)
		}
		lines = append(lines, row...)
	}
	return lines
}

func gridRow(row []string, widths []int) (lines []string) {
	start := 0
	for i, cell := range row {
		for n, part := range wrap(cell, "", "", widths[i]) {
			if n == len(lines) {
				lines = append(lines, "")
			}
			lines[n] = fmt.Sprintf("%-*s%s", start, lines[n], part)
		}
		start += widths[i] + len(gutter)
	}
	return lines
}

// list gives each row a paragraph, with a line for each cell under its heading.
func list(heading []string, rows [][]string, width int) (lines []string) {
	for n, row := range rows {
		if n > 0 {
			lines = append(lines, "")
		}
		lead := "- "
		for i, cell := range row {
			if cell == "" {
				continue
			}
			if heading[i] != "" {
				cell = heading[i] + ": " + cell
			}
			lines, lead = append(lines, wrap(cell, lead, indent, width)...), "  "
		}
	}
	return lines
}
