// Package suggest finds what a mistyped word was meant to be.
package suggest

import "strings"

// Nearest returns the candidate that word most likely stands for, or "" when
// none is close. Case does not count, and of equally close candidates the first wins.
func Nearest(word string, candidates []string) string {
	word = strings.ToLower(word)
	// A longer word may have more mistakes, but some of it must be right.
	maxDistance := min(1+len(word)/4, 3, len(word)-1)

	best := ""
	bestDistance := maxDistance + 1
	for _, candidate := range candidates {
		if d := distance(word, strings.ToLower(candidate)); d < bestDistance {
			best = candidate
			bestDistance = d
		}
	}
	return best
}

// distance is the edit distance, except that abbreviating a word counts as one edit.
func distance(a, b string) int {
	const minAbbreviation = 3
	edits := editDistance(a, b)
	shorter := min(len(a), len(b))
	if shorter >= minAbbreviation && a[:shorter] == b[:shorter] {
		return min(edits, 1)
	}
	return edits
}

// editDistance counts the insertions, deletions, substitutions and swaps of
// neighbours that turn a into b.
func editDistance(a, b string) int {
	from := []rune(a)
	to := []rune(b)

	// Item j of a row is the distance to to[:j] from the part of a that has been read.
	row := make([]int, len(to)+1)
	for j := range row {
		row[j] = j
	}
	var previous []int
	for i := range from {
		beforePrevious := previous
		previous = row
		row = make([]int, len(to)+1)
		row[0] = i + 1
		for j := range to {
			substitution := previous[j]
			if from[i] != to[j] {
				substitution++
			}
			deletion := previous[j+1] + 1
			insertion := row[j] + 1
			row[j+1] = min(substitution, deletion, insertion)

			swapped := i > 0 && j > 0 && from[i] == to[j-1] && from[i-1] == to[j]
			if swapped {
				row[j+1] = min(row[j+1], beforePrevious[j-1]+1)
			}
		}
	}
	return row[len(to)]
}
