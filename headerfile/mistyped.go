package headerfile

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gce-pkg/gce/internal/files/textfile"
)

// The characters that JSON makes of a backslash and a letter, in the order of the letters.
const (
	escapedCharacters = "\t\n\r\b\f"
	escapeLetters     = "tnrbf"
)

const (
	backslashHint = `use / in paths, or write a backslash as \\`
	lookalikeHint = "retype it in plain characters; pasted text often holds these"
)

// A typo is something in a value that its author can hardly have meant. On its own it
// is only a warning, since a file may have such a name, and a program such an argument.
type typo struct{ message, hint string }

// findEscape returns the first backslash of a path that JSON has taken for an escape, or nil.
func findEscape(value string) *typo {
	i := strings.IndexAny(value, escapedCharacters)
	if i < 0 {
		return nil
	}
	kind := strings.IndexByte(escapedCharacters, value[i])
	meaning := []string{"a tab", "a line end", "a carriage return", "a backspace", "a form feed"}[kind]
	message := fmt.Sprintf(`JSON reads the backslash in \%c as an escape, so %.200q holds %s`,
		escapeLetters[kind], value, meaning)
	return &typo{message: message, hint: backslashHint}
}

// findLookalike returns the first character that only looks like a plain one, or nil.
func findLookalike(value string) *typo {
	for _, r := range value {
		if name := textfile.Lookalike(r); name != "" {
			return &typo{message: fmt.Sprintf("%.200q holds %s (%U)", value, name, r), hint: lookalikeHint}
		}
	}
	return nil
}

// findCommandTypo returns a typo in the value of cmd, or nil.
func findCommandTypo(cmd string) *typo {
	for i, word := range strings.Split(strings.TrimRight(cmd, " \t\r\n"), " ") {
		isProgram := i == 0
		if splitsName(word, 1) && isProgram || isEscapedPath(word) {
			return findEscape(word)
		}
	}
	return findLookalike(strings.TrimSpace(cmd))
}

// findArgumentTypo returns a typo in an item of args, or nil. Text for people may hold
// any character, so only what looks like a path or an option is examined.
func findArgumentTypo(arg string) *typo {
	if isEscapedPath(arg) {
		return findEscape(arg)
	}
	first, size := utf8.DecodeRuneInString(arg)
	isOption := unicode.Is(unicode.Dash, first) && len(arg) > size && !strings.Contains(arg, " ")
	if isOption || strings.Contains(withBracePlaceholders(arg), pathPlaceholder) {
		name, _, _ := strings.Cut(arg, "=")
		return findLookalike(name)
	}
	return nil
}

// isEscapedPath tells "{PATH}\templates" and "conf\new.ini" from "\t", "%s\n" and "one\ntwo".
func isEscapedPath(value string) bool {
	i := strings.IndexAny(value, escapedCharacters)
	if i < 0 {
		return false
	}
	before := withBracePlaceholders(value[:i])
	lastWord := before[strings.LastIndexByte(before, ' ')+1:]
	if strings.Contains(lastWord, pathPlaceholder) {
		return true
	}
	if !splitsName(value, 1) {
		return false
	}

	isAfterDrive := len(lastWord) == len("C:") && lastWord[1] == ':'
	isAfterDots := lastWord == "." || lastWord == ".."
	if isAfterDrive || isAfterDots || strings.Contains(value, `\`) || strings.ContainsAny(value, "\b\f") {
		return true
	}
	if lastWord == "" || strings.Contains(value, " ") {
		return false
	}
	// Between two plain words, a line end is usually meant, and a tab is not.
	const minNameLength = 3
	return strings.ContainsAny(value, "./") || value[i] != '\n' && splitsName(value, minNameLength)
}

// splitsName reports whether the first escaped character is followed by at least minLength characters of a file's name.
func splitsName(value string, minLength int) bool {
	i := strings.IndexAny(value, escapedCharacters)
	if i < 0 {
		return false
	}
	rest := value[i+1:]
	afterName := strings.TrimLeftFunc(rest, func(r rune) bool {
		return unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(`._\`, r)
	})
	return len(rest)-len(afterName) >= minLength
}

// warnOfTypo does nothing for a nil typo.
func (d *document) warnOfTypo(at path, t *typo) {
	if t != nil {
		d.warn(at, t.message, t.hint)
	}
}

// asTyped returns a value as it was before normalize trimmed it, which turns "\tool.py" into "ool.py".
func (d *document) asTyped(at path, value string) string {
	if typed, wasTrimmed := d.untrimmed[at.String()]; wasTrimmed {
		return typed
	}
	return value
}
