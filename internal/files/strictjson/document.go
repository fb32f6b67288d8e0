package strictjson

import (
	"bytes"
	"encoding/json"
	"strings"
)

// Document is a text as plain values, with the position of each.
type Document struct {
	// Root is a map[string]any, []any, string, json.Number, bool or nil, as is every value in it.
	Root any

	text       string
	rootOffset int
	offsets    map[member]int
}

// member names a value by the offset of its object or list, and its key or index.
type member struct {
	parent int
	step   any
}

// Parse returns the values of a text, and its errors in the order of their positions.
// If the only errors are repeated keys, there is a document too, which has the last
// value of each, so that the caller can report its own findings along with them.
// After any other error, the document is nil.
func Parse(text string) (*Document, []*Error) {
	if err := checkValueCount(text); err != nil {
		return nil, []*Error{err}
	}
	if err := checkSyntax(text); err != nil {
		return nil, []*Error{err}
	}
	p := parser{walker: newWalker(text), offsets: map[member]int{}}
	rootOffset := p.nextOffset()
	root, err := p.readValue(rootOffset)
	if err != nil {
		return nil, p.errors
	}
	return &Document{Root: root, text: text, rootOffset: rootOffset, offsets: p.offsets}, p.errors
}

// Line returns the line of the value at a path of keys (string) and indexes (int).
// For a value that is missing, it is the line of the nearest value around it.
func (d *Document) Line(path ...any) int { return lineAt(d.text, d.offsetOf(path)) }

// Compact returns the text of the value that Line finds, without white space. Its keys stay in their order.
func (d *Document) Compact(path ...any) json.RawMessage {
	// Neither step can fail, since the text has been parsed.
	var written json.RawMessage
	_ = json.NewDecoder(strings.NewReader(d.text[d.offsetOf(path):])).Decode(&written)
	var compact bytes.Buffer
	_ = json.Compact(&compact, written)
	return compact.Bytes()
}

func (d *Document) offsetOf(path []any) int {
	offset := d.rootOffset
	for _, step := range path {
		inner, found := d.offsets[member{parent: offset, step: step}]
		if !found {
			break
		}
		offset = inner
	}
	return offset
}

// Line is Document.Line for a text that has been decoded. It returns 1 if the text cannot be parsed.
func Line(text string, path ...any) int {
	doc, _ := Parse(text)
	if doc == nil {
		return 1
	}
	return doc.Line(path...)
}

// parser builds plain values, and notes where each starts.
type parser struct {
	*walker
	offsets map[member]int
}

func (p parser) readValue(offset int) (any, error) {
	token, err := p.next()
	if err != nil {
		return nil, err
	}
	switch token {
	case json.Delim('['):
		return p.readList(offset)
	case json.Delim('{'):
		return p.readObject(offset)
	}
	return token, nil
}

func (p parser) readMember(m member) (any, error) {
	offset := p.nextOffset()
	p.offsets[m] = offset
	return p.readValue(offset)
}

func (p parser) readList(offset int) ([]any, error) {
	list := []any{}
	err := p.eachItem(func() error {
		item, err := p.readMember(member{parent: offset, step: len(list)})
		list = append(list, item)
		return err
	})
	return list, err
}

func (p parser) readObject(offset int) (map[string]any, error) {
	object := map[string]any{}
	err := p.eachMember(func(key string, _ int) error {
		value, err := p.readMember(member{parent: offset, step: key})
		object[key] = value
		return err
	})
	return object, err
}
