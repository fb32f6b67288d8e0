package strictjson

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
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

// explainSyntax names the usual causes of bad JSON in their author's terms.
func explainSyntax(text string, offset int, cause error) (message, hint string) {
	rest := text[offset:]
	next, _ := utf8.DecodeRuneInString(rest)
	before := strings.TrimSpace(text[:offset])
	causeSays := func(words string) bool { return strings.Contains(cause.Error(), words) }
	switch {
	case strings.TrimSpace(text) == "":
		return "the file is empty", "write a JSON object in it"
	case causeSays("in string escape") || causeSays("in \\u hex"):
		return "a backslash in a string starts no known escape", `write a backslash as \\, or use / in paths`
	case causeSays("in string literal") && strings.ContainsAny(before[strings.LastIndexByte(before, '"')+1:], "“”"):
		return "a string is closed with a curly quote", `use the straight quote "`
	case causeSays("in string literal"):
		return "a string is not closed, or holds a raw tab or line end", `close it with ", and write those as \t and \n`
	case causeSays("unexpected end"):
		return "the file ends too soon", "close every { and ["
	case strings.HasPrefix(rest, "//") || strings.HasPrefix(rest, "/*") || next == '#':
		return "JSON allows no comments", "remove the comment"
	case strings.HasPrefix(rest, "```"):
		return "a Markdown code fence is left in", "remove the lines that start with ```"
	case causeSays("after top-level value"):
		return "there is text after the closing brace", "remove it"
	case strings.ContainsRune("“”„‘’«»", next):
		return fmt.Sprintf("curly quote %c", next), `use the straight quote "`
	case next == '\'':
		return "a string is in single quotes", `use the double quote "`
	case (next == '}' || next == ']') && strings.HasSuffix(before, ","):
		return fmt.Sprintf("trailing comma before %c", next), "remove the comma after the last item"
	case next == '"' && (causeSays("after object key:value") || causeSays("after array element")):
		return "a comma is missing before this", "separate the items with a comma"
	case next > unicode.MaxASCII:
		return fmt.Sprintf("unexpected character %U", next), "retype it; pasted text often holds invisible spaces"
	}
	return cause.Error(), `keys and text go in double quotes, as in "name": "word-count"`
}
