package jsonrpc

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/gce-pkg/gce/server/internal/admission"
	"github.com/gce-pkg/gce/server/internal/web"
)

// Anyone may send a message, which takes many times its size while it is parsed.
var anonymousMessages = admission.NewThrottle(1)

// Post answers the message in a request's body. Even a failed call has the status 200. An
// error means that the body was too large or too slow, or the server busy, and that nothing is written.
func (h Handler) Post(w http.ResponseWriter, r *http.Request) error { return h.PostWithKeys(w, r, nil) }

// PostWithKeys is Post for a protocol whose calls may bring their key. See [web.ReadBody] for hasKey.
// The handler must call [admission.Trust] before a call waits for anything.
func (h Handler) PostWithKeys(w http.ResponseWriter, r *http.Request, hasKey func([]byte) bool) error {
	body, err := web.ReadBody(w, r, MaxMessageSize, hasKey)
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
	var reply []byte
	err = anonymousMessages.Do(r.Context(), func() error {
		reply = h.answerBody(r.Context(), body)
		admission.HoldReply(r.Context(), reply)
		return nil
	})
	_ = control.SetWriteDeadline(time.Now().Add(time.Minute))
	if err != nil {
		return err
	}

	w.Header().Set("Cache-Control", "no-store")
	if reply == nil {
		w.WriteHeader(http.StatusNoContent)
	} else {
		web.WriteEncoded(w, http.StatusOK, reply)
	}
	return nil
}

// answerBody is Answer, but says what is wrong with a body that is not JSON.
func (h Handler) answerBody(ctx context.Context, body []byte) []byte {
	var message json.RawMessage
	if err := web.DecodeJSON(body, &message); err != nil {
		return refusal(nil, CodeParse, err.Error())
	}
	return h.Answer(ctx, message)
}
