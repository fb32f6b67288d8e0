package strictjson

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gce-pkg/gce/internal/files/textfile"
)

// checkSyntax returns nil if text is JSON, or is nested too deep to tell.
func checkSyntax(text string) *Error {
	err := json.Unmarshal([]byte(text), new(json.RawMessage))
	syntax, ok := errors.AsType[*json.SyntaxError](err)
	if !ok {
		return nil
	}
	// The decoder's own depth limit is far above MaxDepth, and gives a poorer message than the walker.
	if strings.Contains(syntax.Error(), "max depth") {
		return nil
	}
	return syntaxError(text, syntax)
}

func syntaxError(text string, cause *json.SyntaxError) *Error {
	if offset, found := findMergeMarker(text); found {
		err := errorAt(text, offset, "a merge conflict marker is left in",
			"keep one side of the conflict, and remove the lines with <<<<<<<, ======= and >>>>>>>")
		err.Cause = cause
		return err
	}

	// With a final line end, the same error has a byte to point at even if the text is cut off.
	located := cause
	padded := []byte(text + "\n")
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(padded, new(json.RawMessage))); ok {
		located = syntax
	}

	offset := min(int(located.Offset)-1, len(text))
	message, hint := explainSyntax(text, offset, located)
	err := errorAt(text, offset, message, hint)
	err.Cause = cause
	return err
}

// findMergeMarker returns the offset of the first line that a merge has left. No valid text has such a line.
func findMergeMarker(text string) (offset int, found bool) {
	for line := range strings.Lines(text) {
		for _, marker := range []string{"<<<<<<<", "|||||||", "=======", ">>>>>>>"} {
			if strings.HasPrefix(strings.TrimLeft(line, " \t"), marker) {
				return offset, true
			}
		}
		offset += len(line)
	}
	return 0, false
}

const (
	straightQuoteHint = `use the straight quote "`
	backslashHint     = `write a backslash as \\, or use / in paths`
	quotesHint        = `keys and text go in double quotes, as in "name": "word-count"`
)

// syntaxMistake is the place at which a text stops being JSON.
type syntaxMistake struct {
	before string
	rest   string
	cause  string // the words of encoding/json, which tell what it expected
}

func (m syntaxMistake) causeSays(words string) bool { return strings.Contains(m.cause, words) }

// explainSyntax names the cause of bad JSON in its author's terms. It quotes at
// most one character, since the text may hold a secret.
func explainSyntax(text string, offset int, cause error) (message, hint string) {
	m := syntaxMistake{before: text[:offset], rest: text[offset:], cause: cause.Error()}
	switch {
	case strings.TrimSpace(text) == "":
		return "the file is empty", "write a JSON object in it"
	case m.causeSays("in string escape") || m.causeSays(`in \u hex`):
		return "a backslash in a string starts no known escape", backslashHint
	case m.causeSays("in string literal"):
		return m.explainOpenString()
	case m.causeSays("unexpected end") || m.rest == "":
		return "the file ends too soon", "close every { and ["
	case m.causeSays("max depth"):
		return fmt.Sprintf("nested more than %d deep", MaxDepth), "flatten it"
	}
	if message, hint := m.explainCharacter(); message != "" {
		return message, hint
	}
	return m.explainStructure()
}

func (m syntaxMistake) explainOpenString() (message, hint string) {
	lastQuote := strings.LastIndexByte(m.before, '"')
	afterQuote := m.before[lastQuote+1:]
	isQuoteEscaped := strings.HasSuffix(m.before[:lastQuote], `\`)
	switch {
	case strings.ContainsAny(afterQuote, "“”"):
		return "a string is closed with a curly quote", straightQuoteHint
	case isQuoteEscaped && strings.Trim(afterQuote, " ,]}") == "":
		return "a backslash escapes the quote that should close a string", backslashHint
	case m.rest == "":
		return "the file ends too soon, inside a string", `close it with ", and close every { and [`
	}
	return "a string is not closed, or holds a raw tab or line end", `close it with ", and write those as \t and \n`
}

// explainCharacter explains what is wrong wherever it stands outside a string. For all else, it returns no message.
func (m syntaxMistake) explainCharacter() (message, hint string) {
	next, _ := utf8.DecodeRuneInString(m.rest)
	switch {
	case strings.HasPrefix(m.rest, "//") || strings.HasPrefix(m.rest, "/*") || next == '#':
		return "JSON allows no comments", "remove the comment"
	case strings.HasPrefix(m.rest, "```"):
		return "a Markdown code fence is left in", "remove the lines that start with ```"
	case strings.ContainsRune("“”„‘’«»", next):
		return fmt.Sprintf("curly quote %c", next), straightQuoteHint
	case next == '\'':
		return "a string is in single quotes", `use the double quote "`
	case textfile.Lookalike(next) != "":
		return fmt.Sprintf("unexpected character %U", next), "it is " + textfile.Lookalike(next) + "; retype or remove it"
	case next > unicode.MaxASCII || unicode.IsControl(next) && !unicode.IsSpace(next):
		return fmt.Sprintf("unexpected character %U", next), "retype or remove it"
	}
	return "", ""
}

// explainStructure explains a character that JSON has, in a place where it does not belong.
func (m syntaxMistake) explainStructure() (message, hint string) {
	next := m.rest[0]
	isClosing := next == '}' || next == ']'
	followsItem := m.causeSays("after object key:value") || m.causeSays("after array element")
	switch {
	case m.causeSays("after top-level value"):
		return "there is text after the closing brace", "remove it"
	case isClosing && strings.HasSuffix(strings.TrimSpace(m.before), ","):
		return fmt.Sprintf("trailing comma before %c", next), "remove the comma after the last item"
	case followsItem && isClosing:
		return fmt.Sprintf("%c closes the wrong kind of bracket", next), "close each { with }, and each [ with ]"
	case followsItem && strings.ContainsRune(`"{[`, rune(next)):
		return "a comma is missing before this", "separate the items with a comma"
	case m.followsCurlyQuote():
		return "a string is closed with a curly quote", straightQuoteHint
	case followsItem:
		return fmt.Sprintf("found %q where a comma or a closing bracket belongs", next),
			`separate the items with a comma, and write a quote inside a string as \"`
	case m.causeSays("after object key"):
		return "a colon is missing after a key", quotesHint
	case next == ',':
		return "a value is missing before this comma", "add the value, or remove the comma"
	case m.causeSays("object key string"):
		return "a key in double quotes is missing here", quotesHint
	case isClosing:
		return fmt.Sprintf("a value is missing or incomplete before %c", next), quotesHint
	case strings.TrimSpace(m.before) == "":
		return "the file does not start with a JSON object", "remove all that comes before the first {"
	}
	return "a value is not text in double quotes, a number, true or false", quotesHint
}

// followsCurlyQuote reports whether the string just before the mistake has a curly quote,
// so that it ran on to the straight quote that was meant to open the next one.
func (m syntaxMistake) followsCurlyQuote() bool {
	upToQuote, followsString := strings.CutSuffix(m.before, `"`)
	content := upToQuote[strings.LastIndexByte(upToQuote, '"')+1:]
	return followsString && strings.ContainsAny(content, "“”")
}
