package markdown

import (
	"strings"

	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	maxSource = 512 * units.KiB
	// maxCost is in bytes that the parser may have to look at, and comes to a few tenths of a second.
	maxCost = 400_000_000
	// cellCost stands for the memory of a table's cell. The parser fills each row up to the width of the header.
	cellCost = 4000
)

// isAffordable estimates the worst that a text can cost. The parser searches
// ahead for the end of whatever opens, so marks that never close take it quadratic time or more.
func isAffordable(source string) bool {
	if len(source) > maxSource {
		return false
	}
	var cost int64
	for block := range strings.SplitSeq(source, "\n\n") {
		openers := strings.Count(block, "```") + strings.Count(block, "~~~")
		if strings.HasPrefix(strings.TrimSpace(block), "<") {
			openers++
		}
		cost += int64(openers)*int64(len(source)) + blockCost(block)
	}
	return cost <= maxCost
}

// blockCost adds up the parts that are searched apart: a paragraph, a list's items or a table's rows.
func blockCost(block string) int64 {
	var cost, columns int64
	var part strings.Builder
	for line := range strings.Lines(block) {
		isRow := columns > 0 && strings.Contains(line, "|")
		if isRow || startsItem(line) {
			cost += inlineCost(part.String()) + columns*cellCost
			part.Reset()
		}
		if strings.Trim(line, "|-:> \t\n") == "" {
			columns = max(columns, count(line, "|"))
		}
		part.WriteString(line)
	}
	return cost + inlineCost(part.String())
}

func startsItem(line string) bool {
	mark, _, found := strings.Cut(strings.TrimLeft(line, " "), " ")
	isNumber := len(mark) > 1 && strings.TrimLeft(mark, "0123456789") == "."
	return found && (isNumber || mark == "-" || mark == "*" || mark == "+")
}

// inlineCost counts a search to the end for each mark. A double
// mark also tries each later one, and searches the brackets around that.
func inlineCost(text string) int64 {
	emphases := count(text, "*", "_", "~")
	marks := emphases + count(text, "[", "<", "`", "&", "://", "  ")
	brackets := longestSpan(text, "[", "]") + longestSpan(text, "](", ")")
	return marks*int64(len(text)) + count(text, "**", "__", "~~")*emphases*brackets
}

func count(text string, marks ...string) int64 {
	var n int64
	for _, mark := range marks {
		n += int64(strings.Count(text, mark))
	}
	return n
}

// longestSpan returns the longest distance from an opening mark to the next closing one, or to the end.
func longestSpan(text, opening, closing string) int64 {
	longest := 0
	for piece := range strings.SplitSeq(text, closing) {
		_, inside, _ := strings.Cut(piece, opening)
		longest = max(longest, len(inside))
	}
	return int64(longest)
}
