package epkg

import (
	"context"
	"io"
	"net/http"

	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/admission"
)

// callback passes a package's response to the runner. The runner reads
// a body only once it has accepted the OID, so reading marks the request as trusted.
func (a api) callback(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	observed := *r // net/http looks at the original's body after the reply
	observed.Body = observedBody{ReadCloser: r.Body, onRead: func() { admission.Trust(r.Context()) }}
	a.Runner.Callback().ServeHTTP(w, &observed)
	return nil
}

// progress passes a package's report to the runner. A package may send any number of them, so
// even with a valid OID they stay within the limits for anonymous callers, which a response leaves.
func (a api) progress(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	size := r.ContentLength
	if size < 0 || size > runner.MaxProgressSize { // it is sent in chunks, or will be refused
		size = runner.MaxProgressSize
	}
	if size > admission.SmallBuffer {
		if err := admission.ReserveBody(r.Context(), int(size)); err != nil {
			return context.Canceled // the client has left, or was evicted
		}
	}
	a.Runner.Callback().ServeHTTP(w, r)
	return nil
}

type observedBody struct {
	io.ReadCloser
	onRead func()
}

func (b observedBody) Read(p []byte) (int, error) {
	b.onRead()
	return b.ReadCloser.Read(p)
}
