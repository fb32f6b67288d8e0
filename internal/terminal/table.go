package terminal

import (
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/text/safetext"
)

const columnGap = "  "

// Table prints rows of equal length in columns, under a heading unless that is nil. On a terminal, the last
// column wraps. If the others leave it no room, each row becomes a list of the heading's names and its cells.
func (s *Stream) Table(heading []string, rows [][]string) {
	var text strings.Builder
	lines, hasHeading := tableLines(heading, rows, s.WrapWidth())
	for i, line := range lines {
		line = strings.TrimRight(safetext.Line(line), " ")
		if hasHeading && i == 0 {
			line = s.paint(Bold, line)
		}
		text.WriteString(line + "\n")
	}
	s.write(text.String())
}

func tableLines(heading []string, rows [][]string, width int) (lines []string, hasHeading bool) {
	if heading == nil {
		return columnLines(rows, width), false
	}
	all := append([][]string{heading}, rows...)
	if fitsInColumns(all, width) {
		return columnLines(all, width), true
	}
	for i, row := range rows {
		if i > 0 {
			lines = append(lines, "")
		}
		var fields [][]string
		for column, cell := range row {
			fields = append(fields, []string{heading[column], cell})
		}
		lines = append(lines, columnLines(fields, width)...)
	}
	return lines, false
}

func fitsInColumns(rows [][]string, width int) bool {
	if width == 0 {
		return true
	}
	widths := columnWidths(rows)
	last := len(widths) - 1
	needed := min(widths[last], narrowestColumn)
	for _, columnWidth := range widths[:last] {
		needed += columnWidth + len(columnGap)
	}
	return needed <= width
}

func columnLines(rows [][]string, width int) []string {
	var lines []string
	widths := columnWidths(rows)
	for _, row := range rows {
		last := len(row) - 1
		var lead strings.Builder
		for column, cell := range row[:last] {
			lead.WriteString(cell + strings.Repeat(" ", widths[column]-length(cell)) + columnGap)
		}
		if row[last] == "" {
			lines = append(lines, lead.String())
			continue
		}
		lines = append(lines, Wrap(lead.String(), row[last], width)...)
	}
	return lines
}

func columnWidths(rows [][]string) []int {
	if len(rows) == 0 {
		return nil
	}
	longest := slices.MaxFunc(rows, func(a, b []string) int { return len(a) - len(b) })
	widths := make([]int, len(longest))
	for _, row := range rows {
		for column, cell := range row {
			widths[column] = max(widths[column], length(cell))
		}
	}
	return widths
}
