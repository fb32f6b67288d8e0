package runner

import (
	"encoding/json"

	"github.com/gce-pkg/gce/internal/operation"
)

// MaxResponseSize is the size of the largest response, in bytes, not counting its result.
// With a result, a response may have twice that size.
const MaxResponseSize = operation.MaxResponseSize

// Status is the state of an operation.
type Status string

// The statuses.
const (
	Running    Status = "running"    // waiting for the answer
	Completed  Status = "completed"  // answered with ack, or exited with status 0 without an answer
	Failed     Status = "failed"     // could not start, crashed, or answered badly or without ack
	Terminated Status = "terminated" // timed out, or was stopped
)

// Result is the current state of an operation, with its answer if there is one.
type Result struct {
	OID      string    `json:"oid"`
	Package  string    `json:"package"`
	Version  string    `json:"version"`
	Status   Status    `json:"status"`
	Opened   bool      `json:"opened"` // the package said that its processes keep running
	Response *Response `json:"response"`
	Error    string    `json:"error,omitempty"`
	ExitCode *int      `json:"exitCode,omitempty"` // of a package that ended without an answer
	Progress *Progress `json:"progress,omitempty"` // the package's latest report

	// These are set for a package of the mode "command", once it has ended.
	Stdout    *string `json:"stdout,omitempty"`
	Stderr    *string `json:"stderr,omitempty"`
	Truncated bool    `json:"truncated,omitempty"` // it wrote more than 8 MiB, and the rest is left out

	// Confined says that the system held the run to its permissions. If such a run fails, Hint says how to grant more.
	Confined bool   `json:"confined,omitempty"`
	Hint     string `json:"hint,omitempty"`

	// Err is Error as an error, for errors.Is and for its hint.
	Err error `json:"-"`
}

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
	response := operation.Response{Ack: r.Ack, HasData: r.HasData, Message: r.Message}
	if r.Data != nil {
		response.Data = &operation.Data{
			UIText: (*operation.UIText)(r.Data.UIText),
			Iframe: (*operation.Iframe)(r.Data.Iframe),
		}
	}
	return response.Text()
}

func newResult(result operation.Result) Result {
	return Result{
		OID:       result.OID,
		Package:   result.Package,
		Version:   result.Version,
		Status:    Status(result.Status),
		Opened:    result.Opened,
		Response:  newResponse(result.Response),
		Error:     result.Error,
		ExitCode:  result.ExitCode,
		Progress:  result.Progress,
		Stdout:    result.Stdout,
		Stderr:    result.Stderr,
		Truncated: result.Truncated,
		Confined:  result.Confined,
		Hint:      result.Hint,
		Err:       result.Err,
	}
}

func newResponse(response *operation.Response) *Response {
	if response == nil {
		return nil
	}
	converted := &Response{Ack: response.Ack, HasData: response.HasData, Message: response.Message, Result: response.Result}
	if data := response.Data; data != nil {
		converted.Data = &Data{
			Type:     data.Type,
			IsOpened: data.IsOpened,
			UIText:   (*UIText)(data.UIText),
			Iframe:   (*Iframe)(data.Iframe),
		}
	}
	return converted
}
