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

// document is a Headerfile as plain JSON, with the place of every value.
type document struct {
	file     string
	text     string
	root     any
	offsets  map[string]int // by path
	problems Problems
}

var errTooDeep = errors.New("nested too deep")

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
	d.offsets = map[string]int{}
	root, err := d.readValue(decoder, nil)
	if err != nil {
		d.failAt(int(decoder.InputOffset())-1, fmt.Sprintf("nested more than %d deep", MaxDepth), "flatten it")
		return false
	}
	d.root = root
	return true
}

// readValue walks the tokens itself because json.Unmarshal keeps no places,
// and lets the last of two equal keys win in silence.
func (d *document) readValue(decoder *json.Decoder, at path) (any, error) {
	d.offsets[at.String()] = d.nextToken(decoder)
	token, err := decoder.Token()
	if _, opens := token.(json.Delim); err != nil || !opens {
		return token, err
	}
	if len(at) == MaxDepth {
		return nil, errTooDeep
	}
	var value any
	if token == json.Delim('[') {
		value, err = d.readList(decoder, at)
	} else {
		value, err = d.readObject(decoder, at)
	}
	if err == nil {
		_, err = decoder.Token()
	}
	return value, err
}

func (d *document) readList(decoder *json.Decoder, at path) ([]any, error) {
	list := []any{}
	for decoder.More() {
		item, err := d.readValue(decoder, at.child(len(list)))
		if err != nil {
			return nil, err
		}
		list = append(list, item)
	}
	return list, nil
}

func (d *document) readObject(decoder *json.Decoder, at path) (map[string]any, error) {
	object := map[string]any{}
	for decoder.More() {
		offset := d.nextToken(decoder)
		token, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		key, _ := token.(string)
		if _, twice := object[key]; twice && len(d.problems) < maxProblems {
			first, _ := d.place(d.offsets[at.child(key).String()])
			d.failAt(offset, fmt.Sprintf("%q is given twice, first on line %d", key, first), "keep one of them")
		}
		if object[key], err = d.readValue(decoder, at.child(key)); err != nil {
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
	offset, found := 0, false
	for n := len(at); n >= 0 && !found; n-- {
		offset, found = d.offsets[at[:n].String()]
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
