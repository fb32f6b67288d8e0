package epkg

import (
	"encoding/json"
	"net/http"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/operations"
	"github.com/gce-pkg/gce/server/internal/web"
)

const (
	maxStdinSize     = 8 * units.MiB
	maxArgumentsSize = units.MiB

	// JSON may spend six bytes on one of stdin, as in \u0001.
	maxRequestSize = 6*maxStdinSize + maxArgumentsSize
	// Input is passed on as it is written. It has room for a document of stdin's size, with the usual escapes.
	maxInputSize = 2 * maxStdinSize
)

type requestBody struct {
	Package string          `json:"package"`
	Command string          `json:"command"`
	Args    []*string       `json:"args"`
	Stdin   *string         `json:"stdin"`
	Input   json.RawMessage `json:"input"`
	OID     string          `json:"oid"`
	Cwd     string          `json:"cwd"`
	Timeout float64         `json:"timeout"`
	Wait    bool            `json:"wait"`
}

func (b requestBody) request() (operations.Request, error) {
	args, err := decodeArguments(b.Args)
	if err != nil {
		return operations.Request{}, err
	}
	if err := b.checkSizes(args); err != nil {
		return operations.Request{}, err
	}
	return operations.Request{
		Package: b.Package,
		Command: b.Command,
		Args:    args,
		Stdin:   b.Stdin,
		Input:   b.input(),
		OID:     b.OID,
		Dir:     b.Cwd,
		Timeout: operations.Seconds(b.Timeout),
	}, nil
}

// input takes null for none, as every other field does, since many clients write an absent field so.
func (b requestBody) input() json.RawMessage {
	if string(b.Input) == "null" {
		return nil
	}
	return b.Input
}

func (b requestBody) checkSizes(args []string) error {
	argumentsSize := 0
	for _, arg := range args {
		argumentsSize += len(arg) + 1 // as the system counts, so that empty ones are not free
	}
	switch {
	case argumentsSize > maxArgumentsSize:
		return tooLarge("args", maxArgumentsSize).WithHint("pass a document as `stdin` or `input`")
	case b.Stdin != nil && len(*b.Stdin) > maxStdinSize:
		return tooLarge("stdin", maxStdinSize).WithHint("pass the path of a file")
	case len(b.Input) > maxInputSize:
		return tooLarge("input", maxInputSize).WithHint("pass the path of a file")
	}
	return nil
}

func tooLarge(field string, limit int64) *fault.Error {
	return fault.Errorf("%s: is over the limit of %s", field, units.Bytes(limit)).Kind(web.ErrTooLarge)
}

func (a api) request(w http.ResponseWriter, r *http.Request, caller *access.Caller) error {
	body := requestBody{Wait: true}
	if err := web.ReadLargeJSON(w, r, maxRequestSize, &body); err != nil {
		return err
	}
	request, err := body.request()
	if err != nil {
		return err
	}
	// A client may send its headers, and hold the body back until after a lock or a revocation.
	if err := a.Supervisor.Allow(caller, access.Run); err != nil {
		return err
	}
	op, err := a.Operations.Start(r.Context(), request)
	extendDeadlines(w, time.Minute) // the start may have included a folder's set-up
	if err != nil {
		return err
	}
	if !body.Wait {
		w.Header().Set("Location", "/epkg/operations/"+op.Request.OID)
		return web.WriteJSON(w, http.StatusAccepted, op.Result())
	}

	extendDeadlines(w, op.Request.Timeout+time.Minute)
	select {
	case <-op.Done():
		op.Wait(r.Context())
	case <-caller.Ended():
		return a.Supervisor.Allow(caller, access.Run)
	case <-r.Context().Done():
		return r.Context().Err()
	}
	return web.WriteJSON(w, http.StatusOK, op.Result())
}

// extendDeadlines keeps the server's own deadlines from cutting a long wait short.
func extendDeadlines(w http.ResponseWriter, wait time.Duration) {
	deadline := time.Now().Add(wait)
	conn := http.NewResponseController(w)
	// These fail only on a connection that has no deadlines, or is gone.
	_ = conn.SetWriteDeadline(deadline)
	_ = conn.SetReadDeadline(deadline)
}

// decodeArguments refuses a null, which is what JavaScript makes of a value that is missing.
func decodeArguments(given []*string) (args []string, err error) {
	for _, arg := range given {
		if arg == nil {
			return nil, badRequest("args: an argument must be a string, not null")
		}
		args = append(args, *arg)
	}
	return args, nil
}
