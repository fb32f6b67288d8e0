// Package suggest finds what a mistyped word was meant to be.
package suggest

import "strings"

// Nearest returns the candidate that word most likely stands for, or "" when
// none is close. Case does not count, and the first of equals wins.
func Nearest(word string, candidates []string) string {
	word = strings.ToLower(word)
	best, bestDistance := "", min(1+len(word)/4, 3)+1
	for _, candidate := range candidates {
		lower := strings.ToLower(candidate)
		distance := edits(word, lower)
		shared := min(len(word), len(lower))
		if shared >= 3 && word[:shared] == lower[:shared] {
			distance = min(distance, 1) // cut short, or spelt out
		}
		if distance < bestDistance && distance < len(word) {
			best, bestDistance = candidate, distance
		}
	}
	return best
}

// edits counts the insertions, deletions, substitutions and swaps of
// neighbours that turn a into b.
func edits(a, b string) int {
	s, t := []rune(a), []rune(b)
	before, previous, row := make([]int, len(t)+1), make([]int, len(t)+1), make([]int, len(t)+1)
	for j := range row {
		row[j] = j
	}
	for i := range s {
		before, previous, row = previous, row, before
		row[0] = i + 1
		for j := range t {
			substitute := previous[j]
			if s[i] != t[j] {
				substitute++
			}
			row[j+1] = min(substitute, previous[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && s[i] == t[j-1] && s[i-1] == t[j] {
				row[j+1] = min(row[j+1], before[j-1]+1)
			}
		}
	}
	return row[len(t)]
}
