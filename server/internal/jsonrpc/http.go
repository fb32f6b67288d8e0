package jsonrpc

import (
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/gce-pkg/gce/server/internal/web"
)

// Post answers the message in a request's body. Even a failed call has the
// status 200. An error means that the body was too large or too slow, and that
// nothing is written.
func (h Handler) Post(w http.ResponseWriter, r *http.Request) error {
	var message json.RawMessage
	err := web.ReadJSON(w, r, MaxMessageSize, &message)
	if errors.Is(err, web.ErrBadRequest) {
		web.WriteEncoded(w, http.StatusOK, refusal(nil, CodeParse, err.Error()))
		return nil
	}
	if err != nil {
		return err
	}

	// A method bounds its own wait, so the client's time to read starts after it.
	// A connection without deadlines cannot fail here.
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Time{})
	reply := h.Answer(r.Context(), message)
	_ = control.SetWriteDeadline(time.Now().Add(time.Minute))

	w.Header().Set("Cache-Control", "no-store")
	if reply == nil {
		w.WriteHeader(http.StatusNoContent)
	} else {
		web.WriteEncoded(w, http.StatusOK, reply)
	}
	return nil
}
