package operation

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"
)

// What is accepted is accepted again as gce writes it.
func FuzzReadProgress(f *testing.F) {
	f.Add([]byte(`{"message": "Reading", "done": 1, "total": 2.5}`))
	f.Add([]byte(`{"message": null, "done": -1, "total": 1e999}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		read := func(body []byte) (*Progress, error) {
			return readProgress(httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", bytes.NewReader(body)))
		}
		progress, err := read(body)
		if err != nil {
			return
		}
		written, err := json.Marshal(progress)
		require.NoError(t, err)
		if len(written) > MaxProgressSize {
			return // escapes have made it longer
		}
		again, err := read(written)
		require.NoError(t, err)
		require.Equal(t, progress, again)
	})
}
