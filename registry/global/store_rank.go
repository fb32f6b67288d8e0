package global

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/gce-pkg/gce/headerfile"
)

// Relevance, best first. Ranking is done here and not in SQL, so that every
// database gives the same answer.
const (
	exactName      = 100
	startOfName    = 90
	wordInName     = 80
	wordInCategory = 60
	wordInDesc     = 45
	wordInAuthor   = 30
	mistypedName   = 15

	partWordPenalty = 10 // for matching only the start of a word
)

const maxWordLength = 64 // characters; the rest of a word is not compared

// searchWords splits text into words of letters and digits, without case or accents.
func searchWords(text string) (words []string) {
	var word []rune
	endWord := func() {
		if len(word) > 0 {
			words = append(words, string(word[:min(len(word), maxWordLength)]))
			word = word[:0]
		}
	}
	for _, r := range norm.NFKD.String(text) {
		switch {
		case unicode.IsMark(r):
			continue // an accent, which NFKD has split from its letter
		case r > unicode.MaxASCII && unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana):
			// These scripts put no space between words, so each character counts as one.
			endWord()
			words = append(words, string(r))
		case unicode.IsLetter(r) || unicode.IsNumber(r):
			word = append(word, unicode.ToLower(unicode.ToUpper(r)))
		default:
			endWord()
		}
	}
	endWord()
	return words
}

// words returns what a package is found by: a line for each field, in the order
// of wordRelevance, with a space on both sides of every word.
func (l listing) words(name string) string {
	var lines []string
	for _, field := range []string{name, strings.Join(l.Category, " "), l.Desc, l.author} {
		lines = append(lines, " "+strings.Join(searchWords(field), " ")+" ")
	}
	return strings.Join(lines, "\n")
}

// wordRelevance rates one word of a query by the best field that has it, or gives 0.
func wordRelevance(word, words string) int {
	for _, relevance := range [...]int{wordInName, wordInCategory, wordInDesc, wordInAuthor} {
		var line string
		line, words, _ = strings.Cut(words, "\n")
		if strings.Contains(line, " "+word+" ") {
			return relevance
		}
		if strings.Contains(line, " "+word) {
			return relevance - partWordPenalty
		}
	}
	return 0
}

// searchText is the text of a Query, taken apart.
type searchText struct {
	key          string
	words        []string
	similarNames []string // the valid keys within one typo of key, sorted
}

func parseSearchText(text string) searchText {
	words := searchWords(text)
	slices.Sort(words)
	key := headerfile.Key(text)
	return searchText{key: key, words: slices.Compact(words), similarNames: namesWithinOneTypo(key)}
}

// relevance rates a package, or gives 0 if it does not match.
func (t searchText) relevance(key, words string) int {
	if key == t.key {
		return exactName
	}
	if strings.HasPrefix(key, t.key) {
		return startOfName
	}
	total := 0
	for _, word := range t.words {
		relevance := wordRelevance(word, words)
		if relevance == 0 {
			return t.typoRelevance(key)
		}
		total += relevance
	}
	return total / len(t.words)
}

// typoRelevance rates a package that lacks one of the words.
func (t searchText) typoRelevance(key string) int {
	if _, found := slices.BinarySearch(t.similarNames, key); found {
		return mistypedName
	}
	return 0
}

// namesWithinOneTypo returns the keys that text is, or would be but for one missing,
// surplus, wrong or swapped character. Looking these up costs the same however
// many packages there are, and needs no index of its own.
func namesWithinOneTypo(text string) (names []string) {
	const (
		alphabet    = "abcdefghijklmnopqrstuvwxyz0123456789._-"
		longestName = 64
	)
	runes := []rune(text)
	if len(runes) < 2 || len(runes) > longestName+1 {
		return nil // one character is a typo away from too much, and is found as a word
	}
	add := func(name string) {
		if strings.Trim(name, alphabet) == "" {
			names = append(names, name)
		}
	}
	for i := range len(runes) + 1 {
		before := string(runes[:i])
		from := string(runes[i:])
		after := string(runes[min(i+1, len(runes)):])
		add(before + after) // without character i
		for _, r := range alphabet {
			add(before + string(r) + from)  // with one more before it
			add(before + string(r) + after) // with another in its place
		}
		if i+1 < len(runes) {
			add(before + string(runes[i+1]) + string(runes[i]) + string(runes[i+2:])) // swapped with the next
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
