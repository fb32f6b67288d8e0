// Package words splits the lines of settings files.
package words

import "strings"

// Split splits at spaces, except in a word that starts with a quote.
func Split(line string) (words []string) {
	for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
		var word string
		if quoted, ok := strings.CutPrefix(line, `"`); ok {
			word, line, _ = strings.Cut(quoted, `"`)
		} else {
			word = strings.Fields(line)[0]
			line = line[len(word):]
		}
		words = append(words, word)
	}
	return words
}
