package markdown

import (
	"fmt"
	"slices"
	"strings"
)

const (
	gutter         = "  "
	minColumnWidth = 24 // a column that is wrapped tighter reads worse than a list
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

func cells(line string) []string {
	const escapedBar = "\x00" // stands for \| while the line is split
	line = strings.ReplaceAll(strings.TrimSpace(line), `\|`, escapedBar)
	line = strings.TrimPrefix(line, "|")
	line = strings.TrimSuffix(line, "|")

	var row []string
	for cell := range strings.SplitSeq(line, "|") {
		cell = strings.ReplaceAll(cell, escapedBar, "|")
		row = append(row, strings.TrimSpace(inline(cell)))
	}
	return row
}

// columnWidths narrows the widest column that is above its minimum, until all fit.
func columnWidths(rows [][]string, width int) (widths []int, fits bool) {
	widths = make([]int, len(rows[0]))
	minimums := make([]int, len(widths))
	total := len(gutter) * (len(widths) - 1)
	for column := range widths {
		widths[column], minimums[column] = measureColumn(rows, column)
		total += widths[column]
	}
	for ; total > width; total-- {
		column, found := widestAboveMinimum(widths, minimums)
		if !found {
			return nil, false
		}
		widths[column]--
	}
	return widths, true
}

// measureColumn returns a column's width without wrapping, and the least that it may be wrapped to.
func measureColumn(rows [][]string, column int) (unwrapped, minimum int) {
	minimum = minColumnWidth
	for _, row := range rows {
		unwrapped = max(unwrapped, length(row[column]))
		for word := range strings.FieldsSeq(row[column]) {
			minimum = max(minimum, length(word))
		}
	}
	return unwrapped, minimum
}

func widestAboveMinimum(widths, minimums []int) (column int, found bool) {
	widest := 0
	for i, width := range widths {
		if width > minimums[i] && width > widest {
			column = i
			widest = width
		}
	}
	return column, widest > 0
}

func grid(rows [][]string, widths []int) []string {
	rule := make([]string, len(widths))
	for i, width := range widths {
		rule[i] = strings.Repeat("-", width)
	}
	var body [][]string
	for _, row := range rows[1:] {
		body = append(body, gridRow(row, widths))
	}
	// If rows wrap, only a blank line shows where one ends.
	anyWraps := slices.ContainsFunc(body, func(row []string) bool { return len(row) > 1 })
	lines := append(gridRow(rows[0], widths), strings.Join(rule, gutter))
	for i, row := range body {
		if i > 0 && anyWraps {
			lines = append(lines, "")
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
			lines = append(lines, wrap(cell, lead, indent, width)...)
			lead = "  "
		}
	}
	return lines
}
