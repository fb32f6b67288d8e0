package epkg

import (
	"io"
	"net/http"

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

type observedBody struct {
	io.ReadCloser
	onRead func()
}

func (b observedBody) Read(p []byte) (int, error) {
	b.onRead()
	return b.ReadCloser.Read(p)
}
