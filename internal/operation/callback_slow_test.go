package operation

import (
	"net/http"
	"net/http/httptest"
	"os"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
)

func TestSlowResponseIsRefusedByName(t *testing.T) {
	t.Parallel()
	op, recorder := &Operation{}, httptest.NewRecorder()
	op.receive(recorder, httptest.NewRequestWithContext(t.Context(), http.MethodPost, CallbackPath, iotest.ErrReader(os.ErrDeadlineExceeded)))
	assert.Equal(t, http.StatusRequestTimeout, recorder.Code)
	assert.Contains(t, recorder.Body.String(), "did not arrive in time")
	assert.False(t, op.responsesClosed, "the package may try again")
}
