package epkg

import (
	"bufio"
	"context"
	"iter"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/runner"
)

// endlessFeed is an operation that never ends. It writes its text again and again, unless that is empty.
type endlessFeed struct{ text string }

func (f endlessFeed) Events(ctx context.Context) iter.Seq[runner.Event] {
	return func(yield func(runner.Event) bool) {
		for f.text != "" {
			if !yield(runner.Event{Output: &runner.Chunk{Text: f.text}}) {
				return
			}
		}
		<-ctx.Done()
	}
}

func (endlessFeed) Result() runner.Result { return runner.Result{} }

// startRelay returns the reader's end of a stream, and what the relay will end with.
func startRelay(ctx context.Context, t *testing.T, source feed, patience time.Duration) (*bufio.Reader, <-chan error) {
	ended := make(chan error, 1)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		ended <- relay(ctx, source, openStream(w, patience), 10*time.Millisecond)
	}))
	t.Cleanup(server.Close)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL, nil)
	require.NoError(t, err)
	response, err := server.Client().Do(request)
	require.NoError(t, err)
	t.Cleanup(func() { response.Body.Close() })
	return bufio.NewReader(response.Body), ended
}

func TestAQuietStreamIsKeptAlive(t *testing.T) {
	t.Parallel()
	stream, _ := startRelay(t.Context(), t, endlessFeed{}, time.Hour)
	line, err := stream.ReadString('\n')
	require.NoError(t, err)
	assert.Equal(t, ": keep-alive\n", line)
}

func TestAStalledReaderIsDropped(t *testing.T) {
	t.Parallel()
	_, ended := startRelay(t.Context(), t, endlessFeed{text: strings.Repeat("x", pieceSize)}, 500*time.Millisecond)
	assert.ErrorIs(t, <-ended, os.ErrDeadlineExceeded)
}

func TestAStalledReaderDoesNotOutlastItsKey(t *testing.T) {
	t.Parallel()
	ctx, revoke := context.WithCancel(t.Context())
	_, ended := startRelay(ctx, t, endlessFeed{text: strings.Repeat("x", pieceSize)}, time.Hour)
	time.AfterFunc(500*time.Millisecond, revoke) // by when the socket is full, as a rule
	assert.Error(t, <-ended)
}
