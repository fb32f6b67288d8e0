package operation

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"slices"
	"strconv"

	"github.com/gce-pkg/gce/internal/files/textfile"
)

// CallbackPath is where packages post their response.
const CallbackPath = "/epkg/response"

var errTooSlow = errors.New("did not arrive in time")

// Callback returns the handler of CallbackPath and ProgressPath. It needs no key: the header
// "oid" is its credential. A web page cannot send that header without a
// preflight request, which the handler refuses.
func (e *Engine) Callback() http.Handler { return http.HandlerFunc(e.serveCallback) }

func (e *Engine) serveCallback(w http.ResponseWriter, req *http.Request) {
	oid := req.Header.Get("oid")
	op := e.Find(oid)
	if served := e.serveRelay(w, req, op); served {
		return
	}
	reject := func(status int, category, reason string) {
		e.noteBadRequest(op, "a request came, but "+reason)
		refuse(w, status, category, reason)
	}
	switch {
	case !isCallbackPath(req.URL.Path):
		reject(http.StatusNotFound, "not-found", fmt.Sprintf("the path is %.80q and must be %s", req.URL.Path, CallbackPath))
	case req.Method != http.MethodPost:
		w.Header().Set("Allow", http.MethodPost)
		reject(http.StatusMethodNotAllowed, "bad-request", fmt.Sprintf("the method is %.20s and must be POST", req.Method))
	case oid == "":
		reject(http.StatusBadRequest, "bad-request", `the header "oid" is missing`)
	case op == nil:
		reason := fmt.Sprintf(`the header "oid" is %.80q and must be the package's second argument`, oid)
		reject(http.StatusNotFound, "operation-not-found", reason)
	case req.URL.Path == ProgressPath:
		op.receiveProgress(w, req)
	default:
		op.receive(w, req)
	}
}

func isCallbackPath(path string) bool { return path == CallbackPath || path == ProgressPath }

// noteBadRequest keeps what was wrong with a request, as a clue to why no answer
// comes. The operation is nil if the request named none.
func (e *Engine) noteBadRequest(op *Operation, reason string) {
	if op == nil {
		op = e.onlyPossibleSender()
	}
	if op == nil {
		return
	}
	op.mu.Lock()
	defer op.mu.Unlock()
	op.badRequest = reason
}

// onlyPossibleSender returns the operation that a request must have come from, or
// nil. That is certain only on the Engine's own port, with a single operation.
func (e *Engine) onlyPossibleSender() *Operation {
	e.mu.Lock()
	defer e.mu.Unlock()
	hasOwnPort := e.options.Port == 0
	if !hasOwnPort || len(e.operations) != 1 {
		return nil
	}
	return slices.Collect(maps.Values(e.operations))[0]
}

// receive accepts or refuses a response that was posted for this operation.
func (o *Operation) receive(w http.ResponseWriter, req *http.Request) {
	response, err := readResponse(req)

	o.mu.Lock()
	late := o.responsesClosed
	if !late {
		o.response = response
		o.rejection = err
		o.responsesClosed = err == nil // after a refused response, the package may try again
	}
	o.mu.Unlock()

	switch {
	case late:
		refuseLate(w)
	case err != nil:
		refuseBody(w, err)
	default:
		// The reply goes out first: gce may exit as soon as it has its answer.
		accept(w)
		close(o.answered)
	}
}

func readResponse(req *http.Request) (*Response, error) {
	body, err := readBody(req, "the response", maxSizeWithResult)
	if err != nil {
		return nil, err
	}
	return parseResponse(body)
}

func readBody(req *http.Request, name string, limit int64) ([]byte, error) {
	if req.ContentLength > limit {
		return nil, textfile.TooLarge(name, limit)
	}
	body, err := readAll(req, name, limit)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, fmt.Errorf("%s %w", name, errTooSlow)
	}
	return body, err
}

// readAll needs only half the memory for a body whose length is known.
func readAll(req *http.Request, name string, limit int64) ([]byte, error) {
	if req.ContentLength <= 0 {
		return textfile.ReadAll(req.Body, name, limit)
	}
	body := make([]byte, req.ContentLength)
	_, err := io.ReadFull(req.Body, body)
	return body, err
}

func accept(w http.ResponseWriter) {
	reply(w, http.StatusOK, map[string]any{"$type": "/result", "ok": true})
}

func refuseLate(w http.ResponseWriter) {
	refuse(w, http.StatusConflict, "conflict", "the operation has already answered or ended")
}

// refuseBody replies to a request whose body cannot be read or is wrong.
func refuseBody(w http.ResponseWriter, err error) {
	switch {
	case errors.Is(err, textfile.ErrTooLarge):
		refuse(w, http.StatusRequestEntityTooLarge, "too-large", err.Error())
	case errors.Is(err, errTooSlow):
		refuse(w, http.StatusRequestTimeout, "too-slow", err.Error())
	default:
		refuse(w, http.StatusBadRequest, "bad-request", err.Error())
	}
}

func refuse(w http.ResponseWriter, status int, category, reason string) {
	reply(w, status, map[string]any{"$type": "/error/" + category, "title": reason, "detail": ""})
}

func reply(w http.ResponseWriter, status int, value map[string]any) {
	body, _ := json.Marshal(value) // strings and booleans always encode
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.Header().Set("Connection", "close")
	w.WriteHeader(status)
	// A package that does not wait for the reply has still answered.
	_, _ = w.Write(body)
	_ = http.NewResponseController(w).Flush()
}
