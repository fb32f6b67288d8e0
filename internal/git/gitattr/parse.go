package gitattr

import (
	"strconv"
	"strings"
)

const (
	blanks        = " \t\r\n"
	maxLineLength = 2047 // git skips a longer line
)

type state uint8

const (
	unspecified state = iota // !name, or no rule at all
	set                      // name
	unset                    // -name
	valued                   // name=text
)

type value struct {
	state state
	text  string
}

type assignment struct {
	name  string
	value value
}

type rule struct {
	pattern     pattern
	assignments []assignment
}

// parseLine splits a line into its subject, which is a pattern or a macro, and
// the attributes that it gets. It is false for a comment or a malformed line.
func parseLine(line string) (subject string, assignments []assignment, ok bool) {
	if len(line) > maxLineLength {
		return "", nil, false
	}
	line = strings.TrimLeft(line, blanks)
	if line == "" || line[0] == '#' {
		return "", nil, false
	}

	subject, rest, isQuoted := cutQuoted(line)
	if !isQuoted {
		subject, rest = cutWord(line)
	}
	for word := range strings.FieldsFuncSeq(rest, isBlank) {
		a := parseAssignment(word)
		if !isValidName(a.name) {
			return "", nil, false
		}
		assignments = append(assignments, a)
	}
	return subject, assignments, true
}

func parseAssignment(word string) assignment {
	name, text, hasText := strings.Cut(word, "=")
	switch {
	case strings.HasPrefix(name, "-"):
		return assignment{name: name[1:], value: value{state: unset}}
	case strings.HasPrefix(name, "!"):
		return assignment{name: name[1:], value: value{state: unspecified}}
	case hasText:
		return assignment{name: name, value: value{state: valued, text: text}}
	default:
		return assignment{name: name, value: value{state: set}}
	}
}

// macroName returns the name in a subject such as [attr]name.
func macroName(subject string) (name string, isMacro bool) {
	rest, hasPrefix := strings.CutPrefix(subject, "[attr]")
	if !hasPrefix || rest == "" {
		return "", false
	}
	name, _ = cutWord(strings.TrimLeft(rest, blanks))
	return name, true
}

func isValidName(name string) bool {
	const allowed = "-._0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	return name != "" && name[0] != '-' && strings.Trim(name, allowed) == ""
}

func isBlank(r rune) bool { return strings.ContainsRune(blanks, r) }

func cutWord(text string) (word, rest string) {
	end := strings.IndexAny(text, blanks)
	if end < 0 {
		return text, ""
	}
	return text[:end], text[end:]
}

// cutQuoted reads a leading string in C's notation.
func cutQuoted(text string) (unquoted, rest string, ok bool) {
	rest, ok = strings.CutPrefix(text, `"`)
	if !ok {
		return "", "", false
	}

	var result []byte
	for rest != "" {
		switch rest[0] {
		case '"':
			unquoted, _, _ = strings.Cut(string(result), "\x00")
			return unquoted, rest[1:], true
		case '\\':
			isGoOnly := len(rest) > 1 && strings.ContainsRune("xuU", rune(rest[1]))
			char, _, tail, err := strconv.UnquoteChar(rest, '"')
			if isGoOnly || err != nil {
				return "", "", false
			}
			result = append(result, byte(char))
			rest = tail
		default:
			result = append(result, rest[0])
			rest = rest[1:]
		}
	}
	return "", "", false
}
