package headerfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxProblems bounds the report on a file that is no Headerfile at all.
const maxProblems = 100

// maxKeyLength bounds memory: the schema's validator copies a key into the
// report on every value under it.
const maxKeyLength = 256

// document is a Headerfile as plain JSON, with the place of every value.
type document struct {
	file     string
	text     string
	root     any
	start    int // the offset of root
	offsets  map[member]int
	problems Problems
}

// member names a value by the offset of its object or list, and its key or index.
type member struct {
	parent int
	step   any
}

// errRefused ends the reading of a document whose fault is reported already.
var errRefused = errors.New("refused")

// read decodes the text, and reports whether it is JSON.
func (d *document) read() bool {
	var syntax *json.SyntaxError
	// The final line end makes sure that a fault has a byte to point at.
	if err := json.Unmarshal([]byte(d.text+"\n"), new(json.RawMessage)); errors.As(err, &syntax) {
		offset := min(int(syntax.Offset)-1, len(d.text))
		// The decoder's own depth limit is far above ours, and gives a poorer message.
		if !strings.Contains(syntax.Error(), "max depth") {
			message, hint := explainSyntax(d.text, offset, syntax)
			d.failAt(offset, message, hint)
			return false
		}
	}
	decoder := json.NewDecoder(strings.NewReader(d.text))
	decoder.UseNumber()
	d.start, d.offsets = d.nextToken(decoder), map[member]int{}
	root, err := d.readValue(decoder, 0)
	if err != nil && !errors.Is(err, errRefused) {
		d.failAt(int(decoder.InputOffset()), err.Error(), "")
	}
	d.root = root
	return err == nil
}

// readValue walks the tokens itself because json.Unmarshal keeps no places,
// and lets the last of two equal keys win in silence.
func (d *document) readValue(decoder *json.Decoder, depth int) (any, error) {
	offset := d.nextToken(decoder)
	token, err := decoder.Token()
	if _, opens := token.(json.Delim); err != nil || !opens {
		return token, err
	}
	if depth == maxDepth {
		d.failAt(offset, fmt.Sprintf("nested more than %d deep", maxDepth), "flatten it")
		return nil, errRefused
	}
	var value any
	if token == json.Delim('[') {
		value, err = d.readList(decoder, offset, depth+1)
	} else {
		value, err = d.readObject(decoder, offset, depth+1)
	}
	if err == nil {
		_, err = decoder.Token()
	}
	return value, err
}

func (d *document) readList(decoder *json.Decoder, start, depth int) ([]any, error) {
	list := []any{}
	for decoder.More() {
		d.offsets[member{start, len(list)}] = d.nextToken(decoder)
		item, err := d.readValue(decoder, depth)
		if err != nil {
			return nil, err
		}
		list = append(list, item)
	}
	return list, nil
}

func (d *document) readObject(decoder *json.Decoder, start, depth int) (map[string]any, error) {
	object := map[string]any{}
	for decoder.More() {
		offset := d.nextToken(decoder)
		token, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		key, _ := token.(string)
		switch {
		case len(key) > maxKeyLength:
			d.failAt(offset, fmt.Sprintf("a key is longer than %d bytes", maxKeyLength), "shorten it")
			return nil, errRefused
		case strings.Contains(key, "\x00"): // pathOf splits the validator's paths at NUL
			d.failAt(offset, fmt.Sprintf("the key %q holds a NUL character", key), "remove it")
			return nil, errRefused
		}
		if _, twice := object[key]; twice && len(d.problems) < maxProblems {
			first, _ := d.place(d.offsets[member{start, key}])
			d.failAt(offset, fmt.Sprintf("%q is given twice, first on line %d", key, first), "keep one of them")
		}
		d.offsets[member{start, key}] = d.nextToken(decoder)
		if object[key], err = d.readValue(decoder, depth); err != nil {
			return nil, err
		}
	}
	return object, nil
}

func (d *document) nextToken(decoder *json.Decoder) int {
	return len(d.text) - len(strings.TrimLeft(d.text[decoder.InputOffset():], " \t\n,:"))
}

func (d *document) place(offset int) (line, column int) {
	before := d.text[:offset]
	lineStart := strings.LastIndexByte(before, '\n') + 1
	return strings.Count(before, "\n") + 1, utf8.RuneCountInString(before[lineStart:]) + 1
}

func (d *document) failAt(offset int, message, hint string) {
	line, column := d.place(offset)
	d.problems = append(d.problems, Problem{File: d.file, Line: line, Column: column, Message: message, Hint: hint})
}

func (d *document) fail(at path, message, hint string) { d.report(at, message, hint, false) }

func (d *document) warn(at path, message, hint string) { d.report(at, message, hint, true) }

func (d *document) report(at path, message, hint string, warning bool) {
	// However many warnings came first, one failure must get through.
	if len(d.problems) >= maxProblems && (warning || !d.problems[len(d.problems)-1].Warning) {
		return
	}
	problem := d.problem(at, message, hint)
	problem.Warning = warning
	d.problems = append(d.problems, problem)
}

// problem places a message at a value or, if that is missing, at its parent.
func (d *document) problem(at path, message, hint string) Problem {
	offset := d.start
	for _, step := range at {
		inner, found := d.offsets[member{offset, step}]
		if !found {
			break
		}
		offset = inner
	}
	line, _ := d.place(offset)
	return Problem{File: d.file, Line: line, Field: at.field(), Message: message, Hint: hint}
}

// explainSyntax names the usual causes of bad JSON in their author's terms.
func explainSyntax(text string, offset int, cause error) (message, hint string) {
	rest := text[offset:]
	next, _ := utf8.DecodeRuneInString(rest)
	before := strings.TrimSpace(text[:offset])
	says := func(words string) bool { return strings.Contains(cause.Error(), words) }
	switch {
	case strings.TrimSpace(text) == "":
		return "the file is empty", "`gce pkg new` writes a Headerfile to start from"
	case says("in string escape") || says("in \\u hex"):
		return "a backslash in a string starts no known escape", `write a backslash as \\, or use / in paths`
	case says("in string literal") && strings.ContainsAny(before[strings.LastIndexByte(before, '"')+1:], "“”"):
		return "a string is closed with a curly quote", `use the straight quote "`
	case says("in string literal"):
		return "a string is not closed, or holds a raw tab or line end", `close it with ", and write those as \t and \n`
	case says("unexpected end"):
		return "the file ends too soon", "close every { and ["
	case strings.HasPrefix(rest, "//") || strings.HasPrefix(rest, "/*") || next == '#':
		return "JSON allows no comments", "remove the comment"
	case strings.HasPrefix(rest, "```"):
		return "a Markdown code fence is left in", "remove the lines that start with ```"
	case says("after top-level value"):
		return "there is text after the closing brace", "remove it"
	case strings.ContainsRune("“”„‘’«»", next):
		return fmt.Sprintf("curly quote %c", next), `use the straight quote "`
	case next == '\'':
		return "a string is in single quotes", `use the double quote "`
	case (next == '}' || next == ']') && strings.HasSuffix(before, ","):
		return fmt.Sprintf("trailing comma before %c", next), "remove the comma after the last item"
	case next == '"' && (says("after object key:value") || says("after array element")):
		return "a comma is missing before this", "separate the items with a comma"
	case next > unicode.MaxASCII:
		return fmt.Sprintf("unexpected character %U", next), "retype it; pasted text often holds invisible spaces"
	}
	return cause.Error(), `keys and text go in double quotes, as in "name": "word-count"`
}
