package gitattr

import "strings"

type byteSet [4]uint64

func (s *byteSet) has(char byte) bool { return s[char/64]&(1<<(char%64)) != 0 }

func (s *byteSet) addRange(first, last byte) {
	for char := int(first); char <= int(last); char++ {
		s[char/64] |= 1 << (char % 64)
	}
}

func (s *byteSet) invert() {
	for i := range s {
		s[i] = ^s[i]
	}
}

// classRanges holds the first and last byte of each range of a class such as [:alpha:].
var classRanges = map[string]string{
	"alnum":  "09AZaz",
	"alpha":  "AZaz",
	"blank":  "\t\t  ",
	"cntrl":  "\x00\x1f\x7f\x7f",
	"digit":  "09",
	"graph":  "!~",
	"lower":  "az",
	"print":  " ~",
	"punct":  "!/:@[`{~",
	"space":  "\t\n\r\r  ",
	"upper":  "AZ",
	"xdigit": "09AFaf",
}

// parseBrackets reads the [...] that text starts with. The set is nil if that is malformed.
func parseBrackets(text string) (chars *byteSet, length int) {
	rest := text[1:]
	isNegated := strings.HasPrefix(rest, "!") || strings.HasPrefix(rest, "^")
	if isNegated {
		rest = rest[1:]
	}

	// The first member may be a closing bracket.
	chars = new(byteSet)
	for isFirst := true; isFirst || !strings.HasPrefix(rest, "]"); isFirst = false {
		var ok bool
		rest, ok = chars.addMember(rest)
		if !ok {
			return nil, 0
		}
	}
	if isNegated {
		chars.invert()
	}
	return chars, len(text) - len(rest) + 1
}

// addMember adds the class, range or byte that text starts with.
func (s *byteSet) addMember(text string) (rest string, ok bool) {
	if name, rest, isClass := cutClass(text); isClass {
		ranges, isKnown := classRanges[name]
		for i := 0; i < len(ranges); i += 2 {
			s.addRange(ranges[i], ranges[i+1])
		}
		return rest, isKnown
	}

	first, rest, ok := cutChar(text)
	if !ok {
		return "", false
	}
	s.addRange(first, first) // git matches it even if the range is backwards
	isRange := strings.HasPrefix(rest, "-") && !strings.HasPrefix(rest, "-]")
	if !isRange {
		return rest, true
	}
	last, rest, ok := cutChar(rest[1:])
	s.addRange(first, last)
	return rest, ok
}

func cutClass(text string) (name, rest string, isClass bool) {
	text, isOpened := strings.CutPrefix(text, "[:")
	if !isOpened {
		return "", "", false
	}
	inside, rest, _ := strings.Cut(text, "]")
	name, isClass = strings.CutSuffix(inside, ":")
	return name, rest, isClass
}

func cutChar(text string) (char byte, rest string, ok bool) {
	text = strings.TrimPrefix(text, `\`)
	if text == "" {
		return 0, "", false
	}
	return text[0], text[1:], true
}
