package operation

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"

	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/units"
)

// MaxResponseSize is the size of the largest response, in bytes, not counting its result.
const MaxResponseSize = 8 * units.MiB

// maxSizeWithResult leaves room for a result of 8 MiB of text, which grows when it is written as JSON.
const maxSizeWithResult = 2 * MaxResponseSize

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
	// Result is any JSON value, null too, as the package wrote it. It is nil if there is none.
	Result *json.RawMessage `json:"result,omitempty"`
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
	if len(body) > MaxResponseSize && !bytes.Contains(body, []byte(`"result"`)) {
		return nil, responseTooLarge()
	}
	root, err := parsePayload(body)
	if err != nil {
		return nil, err
	}
	result, hasResult := root.fields["result"] // null is a result too
	if len(body)-len(result) > MaxResponseSize {
		return nil, responseTooLarge()
	}
	if hasResult && len(root.fields) == 1 {
		return &Response{Ack: true, Result: &result}, nil
	}

	r := &Response{
		Ack:     field[bool](root, "ack", required),
		HasData: field[bool](root, "hasData", !hasResult),
	}
	if hasResult {
		r.Result = &result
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
	if err := root.err(); err != nil {
		return nil, err
	}
	return r, nil
}

func responseTooLarge() error { return textfile.TooLarge("the response", MaxResponseSize) }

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
