package operation

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/units"
)

// MaxResponseSize is the size of the largest response, in bytes.
const MaxResponseSize = 8 * units.MiB

// ErrBadResponse is the kind of error for a package whose response was
// refused, and which sent no other.
var ErrBadResponse = errors.New("bad response")

// Response is a package's answer. Its text is the package's own: escape it
// before it goes to a terminal or into a page.
type Response struct {
	Ack     bool    `json:"ack"`
	HasData bool    `json:"hasData"` // Data is the answer, rather than Message
	Message *string `json:"message"`
	Data    *Data   `json:"data,omitempty"`
}

// Data is an answer for a front end to draw. With HasData, either UIText or
// Iframe is set, as Type says.
type Data struct {
	Type     string  `json:"type,omitempty"` // "uitext" or "iframe"
	IsOpened bool    `json:"isOpened"`
	UIText   *UIText `json:"uitext,omitempty"`
	Iframe   *Iframe `json:"iframe,omitempty"`
}

// UIText is text in a colour.
type UIText struct {
	Col     string `json:"col"` // a CSS colour, unchecked; may be empty
	Content string `json:"content"`
}

// Iframe is a web page.
type Iframe struct {
	URL    string `json:"url"` // http or https
	NewTab bool   `json:"newTab"`
}

// Text returns the answer as plain text: the content, the URL or the message.
func (r *Response) Text() string {
	var message string
	if r.Message != nil {
		message = *r.Message
	}
	explainsRefusal := !r.Ack && message != ""
	if !r.HasData || explainsRefusal {
		return message
	}
	if r.Data.Iframe != nil {
		return r.Data.Iframe.URL
	}
	return r.Data.UIText.Content
}

func (r *Response) opened() bool { return r.Data != nil && r.Data.IsOpened }

// parseResponse checks a payload field by field. Decoding into Response would
// match keys without case, and could not tell a missing field from false.
func parseResponse(body []byte) (*Response, error) {
	text := textfile.Decode(body)
	if strings.TrimSpace(text) == "" {
		return nil, errors.New("the body is empty")
	}
	var fields rawObject
	err := json.Unmarshal([]byte(text), &fields)
	if _, malformed := errors.AsType[*json.SyntaxError](err); malformed {
		return nil, fmt.Errorf("the body is not JSON: %w", err)
	}
	if fields == nil {
		return nil, errors.New("the body must be a JSON object")
	}

	var problems []string
	root := payload{fields: fields, problems: &problems}
	r := &Response{
		Ack:     field[bool](root, "ack", required),
		HasData: field[bool](root, "hasData", required),
	}
	if root.has("message") {
		r.Message = new(field[string](root, "message", optional))
	}
	if data := root.object("data", r.HasData); data.fields != nil {
		r.Data = &Data{IsOpened: field[bool](data, "isOpened", optional)}
		if r.HasData {
			r.Data.read(data)
		}
	}
	if len(problems) > 0 {
		return nil, errors.New(strings.Join(problems, "; "))
	}
	return r, nil
}

// read fills in the text or the page. Every type other than "iframe" counts as text.
func (d *Data) read(data payload) {
	if kind, _ := decodeField[string](data, "type"); kind == "iframe" {
		d.Type = "iframe"
		d.Iframe = readIframe(data.object("iframe", required))
		return
	}
	d.Type = "uitext"
	d.UIText = readUIText(data.object("uitext", required))
}

func readUIText(text payload) *UIText {
	return &UIText{
		Col:     field[string](text, "col", optional),
		Content: field[string](text, "content", required),
	}
}

func readIframe(page payload) *Iframe {
	iframe := &Iframe{
		URL:    field[string](page, "url", required),
		NewTab: field[bool](page, "newTab", optional),
	}
	if _, isString := decodeField[string](page, "url"); isString && !isWebURL(iframe.URL) {
		page.addProblem("url", fmt.Sprintf("must be an http or https URL, not %.80q", iframe.URL))
	}
	return iframe
}

func isWebURL(text string) bool {
	u, err := url.Parse(text)
	if err != nil {
		return false
	}
	isHTTP := u.Scheme == "http" || u.Scheme == "https"
	return isHTTP && u.Hostname() != ""
}

// rawObject leaves its values undecoded until they are asked for. Decoded, a
// list of small objects takes sixty times the memory of its text.
type rawObject map[string]json.RawMessage

// payload is one object of a response. Its fields are nil if it was absent.
type payload struct {
	path     string
	fields   rawObject
	problems *[]string
}

// Values for isRequired.
const (
	required = true
	optional = false
)

func (p payload) addProblem(name, problem string) {
	*p.problems = append(*p.problems, p.path+name+" "+problem)
}

func (p payload) object(name string, isRequired bool) payload {
	return payload{
		path:     p.path + name + ".",
		fields:   field[rawObject](p, name, isRequired),
		problems: p.problems,
	}
}

// has reports whether the field is given. A null counts as absent.
func (p payload) has(name string) bool {
	raw, given := p.fields[name]
	return given && string(raw) != "null"
}

// decodeField returns a field, if it is given and is a T.
func decodeField[T any](p payload, name string) (value T, ok bool) {
	if !p.has(name) {
		return value, false
	}
	err := json.Unmarshal(p.fields[name], &value)
	return value, err == nil
}

// field returns a field's value, and adds a problem if it has the wrong type or is required and missing.
func field[T any](p payload, name string, isRequired bool) T {
	value, ok := decodeField[T](p, name)
	if ok || p.fields == nil { // an absent object is one problem, not one for each field
		return value
	}
	if p.has(name) {
		p.addProblem(name, fmt.Sprintf("must be %s, not %s", wantedType(value), givenType(p.fields[name])))
	} else if isRequired {
		p.addProblem(name, "is missing, and must be "+wantedType(value))
	}
	return value
}

func wantedType(value any) string {
	switch value.(type) {
	case bool:
		return "true or false"
	case string:
		return "a string"
	}
	return "an object"
}

func givenType(raw json.RawMessage) string {
	switch raw[0] {
	case 't', 'f':
		return "true or false"
	case '"':
		return "a string"
	case '[':
		return "a list"
	case '{':
		return "an object"
	}
	return "a number"
}
