package gitattr

import (
	"slices"
	"strings"
)

// A pattern is git's wildmatch, which works on bytes and not on characters.
type pattern struct {
	isBaseName bool // it has no slash, so it matches a file's name at any depth
	prefix     string
	tokens     []token
	suffix     string
}

type tokenKind uint8

const (
	literal    tokenKind = iota
	oneOf                // ? or [a-z]
	star                 // *, which stops at a slash
	anything             // ** at the end
	anyFolders           // **/
)

type token struct {
	kind  tokenKind
	char  byte     // of literal
	chars *byteSet // of oneOf; nil is any byte
}

// parsePattern is false for a pattern that matches no file: a negative one, a
// folder's, or a malformed one.
func parsePattern(text string) (pattern, bool) {
	if strings.HasPrefix(text, "!") || strings.HasSuffix(text, "/") {
		return pattern{}, false
	}
	p := pattern{isBaseName: !strings.Contains(text, "/")}
	text = strings.TrimPrefix(text, "/")

	firstSpecial := strings.IndexAny(text, `*?[\`)
	if firstSpecial < 0 {
		p.prefix = text
		return p, true
	}
	p.prefix = text[:firstSpecial]
	tokens, ok := parseTokens(text[firstSpecial:])
	if !ok {
		return pattern{}, false
	}

	// Most patterns are like *.txt, and their suffix rejects most files at once.
	var suffix []byte
	for len(tokens) > 0 && tokens[len(tokens)-1].kind == literal {
		suffix = append(suffix, tokens[len(tokens)-1].char)
		tokens = tokens[:len(tokens)-1]
	}
	slices.Reverse(suffix)
	p.tokens = slices.Clone(tokens)
	p.suffix = string(suffix)
	return p, true
}

func parseTokens(text string) ([]token, bool) {
	var tokens []token
	for rest := text; rest != ""; {
		next := token{kind: literal, char: rest[0]}
		length := 1
		switch rest[0] {
		case '*':
			before := text[:len(text)-len(rest)]
			next.kind, length = parseStars(rest, before == "" || strings.HasSuffix(before, "/"))
		case '?':
			next.kind = oneOf
		case '[':
			next.kind = oneOf
			next.chars, length = parseBrackets(rest)
			if next.chars == nil {
				return nil, false
			}
		case '\\':
			if len(rest) == 1 {
				return nil, false
			}
			next.char = rest[1]
			length = 2
		}
		tokens = append(tokens, next)
		rest = rest[length:]
	}
	return tokens, true
}

// parseStars reads a run of stars. Several cross folders only if they are a whole part of the path.
func parseStars(text string, startsPart bool) (kind tokenKind, length int) {
	rest := strings.TrimLeft(text, "*")
	length = len(text) - len(rest)
	switch {
	case length == 1 || !startsPart:
		return star, length
	case strings.HasPrefix(rest, "/"):
		return anyFolders, length + 1
	case rest == "" || strings.HasPrefix(rest, `\/`):
		return anything, length
	default:
		return star, length
	}
}

// match takes a path from the pattern's folder, and also tells about how many
// steps it took. It never backtracks: it keeps the set of offsets in the path
// at which the tokens so far can end.
func (p pattern) match(path string) (matches bool, steps int) {
	const bytesPerStep = 16 // whole strings are compared many bytes at a time

	if p.isBaseName {
		path = path[strings.LastIndexByte(path, '/')+1:]
		steps = len(path) / 2
	}
	steps += 4 + min(len(path), len(p.prefix)+len(p.suffix))/bytesPerStep
	path, hasPrefix := strings.CutPrefix(path, p.prefix)
	path, hasSuffix := strings.CutSuffix(path, p.suffix)
	if !hasPrefix || !hasSuffix {
		return false, steps
	}

	ends := make([]bool, len(path)+1)
	ends[0] = true
	for _, t := range p.tokens {
		t.advance(ends, path)
		steps += len(ends)
		if !slices.Contains(ends, true) {
			return false, steps
		}
	}
	return ends[len(path)], steps
}

// advance turns the offsets at which t can start into those at which it can end.
func (t token) advance(ends []bool, path string) {
	switch t.kind {
	case literal, oneOf:
		for i := len(path) - 1; i >= 0; i-- {
			ends[i+1] = ends[i] && t.accepts(path[i])
		}
		ends[0] = false
	case star, anything:
		for i := range len(path) {
			canPass := t.kind == anything || path[i] != '/'
			ends[i+1] = ends[i+1] || ends[i] && canPass
		}
	case anyFolders:
		hasStarted := false
		for i := range len(path) {
			hasStarted = hasStarted || ends[i]
			ends[i+1] = ends[i+1] || hasStarted && path[i] == '/'
		}
	}
}

func (t token) accepts(char byte) bool {
	if t.kind == literal {
		return char == t.char
	}
	return char != '/' && (t.chars == nil || t.chars.has(char))
}
