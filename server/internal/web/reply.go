// Package web is what gce's HTTP protocols share: JSON in and out, one shape
// of error, routing, credentials, and a server that slow clients cannot tie up.
package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strconv"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/inputschema"
	"github.com/gce-pkg/gce/server/internal/admission"
)

// Encode returns value as one line of JSON, with "<" and "&" as they were written.
func Encode(value any) ([]byte, error) {
	var body bytes.Buffer
	encoder := json.NewEncoder(&body)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	return body.Bytes(), nil
}

// WriteJSON replies with value. If that has no JSON form, it writes nothing and returns the error.
func WriteJSON(w http.ResponseWriter, status int, value any) error {
	body, err := Encode(value)
	if err != nil {
		return err
	}
	WriteEncoded(w, status, body)
	return nil
}

// WriteEncoded replies with a body that is JSON already.
func WriteEncoded(w http.ResponseWriter, status int, body []byte) {
	header := w.Header()
	header.Set("Content-Type", "application/json")
	header.Set("Content-Length", strconv.Itoa(len(body)))
	header.Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_, _ = w.Write(body) // a client that has left cannot be told
}

// Problem is the body of every error reply.
type Problem struct {
	Type   string `json:"$type"`  // "/error/<category>"
	Title  string `json:"title"`  // what went wrong
	Detail string `json:"detail"` // the next step, if one is known
	// Field holds the keys and indexes that lead to the part of a package's input that is refused.
	Field []any `json:"field,omitempty"`
}

// WriteError replies with err's message and hint.
func WriteError(w http.ResponseWriter, status int, category string, err error) {
	w.Header().Set("Cache-Control", "no-store")
	if status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", `Bearer realm="gce"`)
	}
	problem := Problem{Type: "/error/" + category, Title: err.Error(), Detail: fault.Hint(err)}
	if mismatch, ok := errors.AsType[*inputschema.FieldError](err); ok {
		problem.Field = mismatch.Path
	}
	_ = WriteJSON(w, status, problem) // strings and whole numbers always encode
}

// Kinds of error that this package returns. Every table of Refusals knows them.
var (
	ErrBadRequest = errors.New("bad request")
	ErrTooLarge   = errors.New("request too large")
	ErrTooSlow    = errors.New("request too slow")
	ErrNoRoute    = errors.New("no such route")
	errMethod     = errors.New("method not allowed")
)

// Refusal is the reply that a kind of error gets.
type Refusal struct {
	Kind     error
	Status   int
	Category string
}

// Refusals is a protocol's table of errors. The first entry that matches counts.
type Refusals []Refusal

var commonRefusals = Refusals{
	{Kind: ErrBadRequest, Status: http.StatusBadRequest, Category: "bad-request"},
	{Kind: ErrTooLarge, Status: http.StatusRequestEntityTooLarge, Category: "too-large"},
	{Kind: ErrTooSlow, Status: http.StatusRequestTimeout, Category: "too-slow"},
	{Kind: admission.ErrBusy, Status: http.StatusServiceUnavailable, Category: "unavailable"},
	{Kind: ErrNoRoute, Status: http.StatusNotFound, Category: "not-found"},
	{Kind: errMethod, Status: http.StatusMethodNotAllowed, Category: "method-not-allowed"},
}

// Write replies with err if it is of a known kind, and reports whether it was.
// What to disclose of any other error is for the protocol to decide.
func (table Refusals) Write(w http.ResponseWriter, err error) bool {
	if errors.Is(err, admission.ErrBusy) {
		w.Header().Set("Retry-After", "1")
	}
	for _, refusal := range slices.Concat(table, commonRefusals) {
		if errors.Is(err, refusal.Kind) {
			WriteError(w, refusal.Status, refusal.Category, err)
			return true
		}
	}
	return false
}
