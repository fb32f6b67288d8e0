package runner

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strconv"

	"github.com/gce-pkg/gce/internal/files/textfile"
)

// CallbackPath is where packages post their response.
const CallbackPath = "/epkg/response"

var errTooSlow = errors.New("the response did not arrive in time")

// Callback returns the handler of CallbackPath. It needs no key: the header
// "oid" is its credential. A web page cannot send that header without a
// preflight request, which the handler refuses.
func (r *Runner) Callback() http.Handler { return http.HandlerFunc(r.serveCallback) }

func (r *Runner) serveCallback(w http.ResponseWriter, req *http.Request) {
	oid := req.Header.Get("oid")
	op := r.find(oid)
	miss := func(status int, category, reason string) {
		r.noteStray(op, "a request came, but "+reason)
		refuse(w, status, category, reason)
	}
	switch {
	case req.URL.Path != CallbackPath:
		miss(http.StatusNotFound, "not-found", fmt.Sprintf("the path is %.80q and must be %s", req.URL.Path, CallbackPath))
	case req.Method != http.MethodPost:
		w.Header().Set("Allow", http.MethodPost)
		miss(http.StatusMethodNotAllowed, "bad-request", fmt.Sprintf("the method is %.20s and must be POST", req.Method))
	case oid == "":
		miss(http.StatusBadRequest, "bad-request", `the header "oid" is missing`)
	case op == nil:
		miss(http.StatusNotFound, "operation-not-found", fmt.Sprintf(`the header "oid" is %.80q and must be the package's second argument`, oid))
	default:
		op.receive(w, req)
	}
}

// noteStray keeps a request that missed as a clue to why no answer comes. On
// the Runner's own port, with one operation, there is no doubt whose it was.
func (r *Runner) noteStray(op *Operation, reason string) {
	r.mu.Lock()
	if op == nil && r.options.Port == 0 && len(r.operations) == 1 {
		for _, op = range r.operations {
			break
		}
	}
	r.mu.Unlock()
	if op != nil {
		op.mu.Lock()
		op.stray = reason
		op.mu.Unlock()
	}
}

func (o *Operation) receive(w http.ResponseWriter, req *http.Request) {
	response, err := readResponse(req)

	o.mu.Lock()
	late := o.sealed
	if !late {
		o.response, o.rejection, o.sealed = response, err, err == nil
	}
	o.mu.Unlock()

	switch {
	case late:
		refuse(w, http.StatusConflict, "conflict", "the operation has already answered or ended")
	case errors.Is(err, textfile.ErrTooLarge):
		refuse(w, http.StatusRequestEntityTooLarge, "too-large", err.Error())
	case errors.Is(err, errTooSlow):
		refuse(w, http.StatusRequestTimeout, "too-slow", err.Error())
	case err != nil:
		refuse(w, http.StatusBadRequest, "bad-request", err.Error())
	default:
		// The reply goes out first: gce may exit as soon as it has its answer.
		reply(w, http.StatusOK, map[string]any{"$type": "/result", "ok": true})
		close(o.answered)
	}
}

func readResponse(req *http.Request) (*Response, error) {
	const name = "the response"
	if req.ContentLength > MaxResponseSize {
		return nil, textfile.TooLarge(name, MaxResponseSize)
	}
	body, err := textfile.ReadAll(req.Body, name, MaxResponseSize)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, errTooSlow
	} else if err != nil {
		return nil, err
	}
	return parseResponse(body)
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
