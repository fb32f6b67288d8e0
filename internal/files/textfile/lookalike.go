package textfile

import "unicode"

// Lookalike names a character that word processors and web pages put in place of
// a plain one, or that cannot be seen. For any other it returns "".
func Lookalike(r rune) string {
	if r <= unicode.MaxASCII {
		return ""
	}
	switch r {
	case '“', '”', '„', '‘', '’', '‚', '«', '»':
		return "a curly quote"
	case '\u00a0', '\u2007', '\u202f':
		return "a no-break space"
	case '\u200b', '\u200c', '\u200d', '\u2060', '\ufeff':
		return "a zero-width space"
	}
	switch {
	case unicode.Is(unicode.Dash, r):
		return "a typographic dash"
	case unicode.IsSpace(r):
		return "a typographic space"
	case unicode.Is(unicode.Cf, r):
		return "an invisible character"
	}
	return ""
}
