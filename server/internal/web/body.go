package web

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"os"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/server/internal/admission"
)

// ReadBody returns a body of at most limit bytes. The request is trusted as soon as hasKey, which may be nil,
// finds a valid key in it. Until then, a large body waits for its share of the memory for anonymous clients.
func ReadBody(w http.ResponseWriter, r *http.Request, limit int64, hasKey func([]byte) bool) ([]byte, error) {
	body, err := readBody(w, r, limit, hasKey)
	if err != nil {
		w.Header().Set("Connection", "close") // or the server would wait for the rest before it replies
		return nil, explainReadError(err)
	}
	return body, nil
}

func readBody(w http.ResponseWriter, r *http.Request, limit int64, hasKey func([]byte) bool) ([]byte, error) {
	if r.ContentLength > limit {
		return nil, &http.MaxBytesError{Limit: limit}
	}
	ctx := r.Context()
	source := http.MaxBytesReader(w, r.Body, limit)
	if !admission.IsAnonymous(ctx) {
		return io.ReadAll(source)
	}
	trustIfKeyed := func(text []byte) {
		if hasKey != nil && hasKey(text) {
			admission.Trust(ctx)
		}
	}

	start, err := io.ReadAll(io.LimitReader(source, admission.SmallBuffer))
	if err != nil {
		return nil, err
	}
	trustIfKeyed(start)
	if len(start) < admission.SmallBuffer {
		return start, nil
	}

	size := int(r.ContentLength)
	if size < 0 { // it is sent in chunks
		size = int(limit)
	}
	if err := admission.ReserveBody(ctx, size); err != nil {
		return nil, err
	}
	// With MinRead to spare, the buffer never grows past what was reserved.
	body := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	body.Write(start)
	if _, err := body.ReadFrom(source); err != nil {
		return nil, err
	}
	trustIfKeyed(body.Bytes())
	return body.Bytes(), nil
}

func explainReadError(err error) error {
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return fault.Errorf("the request's body is over the limit of %s", units.Bytes(tooLarge.Limit)).Kind(ErrTooLarge)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return fault.Errorf("the request's body did not arrive in time").Kind(ErrTooSlow)
	}
	return fault.Errorf("cannot read the request's body: %w", err).Kind(ErrBadRequest)
}
