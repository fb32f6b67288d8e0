package appapi

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server/internal/access"
)

// serverTimeout is long enough for a busy machine to reach the relay, which lifts it.
const serverTimeout = time.Second

func TestMain(m *testing.M) { gcetest.Overlap(m) }

// A line is a relay to a handler, behind a server with short timeouts.
type line struct {
	url    string
	caller *access.Caller
	ended  chan error // gets what the relay returns
}

func newLine(t *testing.T, timeout time.Duration, handler http.HandlerFunc) (context.Context, line) {
	t.Parallel()
	back := httptest.NewServer(handler)
	t.Cleanup(back.Close)
	target, err := url.Parse(back.URL)
	require.NoError(t, err)
	gate, key := access.NewAuthenticator(home.Dir(t.TempDir()), time.Hour)
	caller, err := gate.Authenticate(key)
	require.NoError(t, err)

	l := line{caller: gate.Login(caller), ended: make(chan error, 1)}
	in := &app.Instance{Name: "notes", URL: target, Transport: back.Client().Transport}
	front := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var err error
		defer func() { l.ended <- err }() // a stream that breaks off ends in a panic
		err = relay{to: in, target: target, caller: l.caller, timeout: timeout}.serve(w, r)
	}))
	front.Config.ReadHeaderTimeout, front.Config.ReadTimeout, front.Config.WriteTimeout = time.Minute, serverTimeout, serverTimeout
	front.Start()
	t.Cleanup(front.Close)
	l.url = front.URL
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	t.Cleanup(cancel)
	return ctx, l
}

func (l line) post(ctx context.Context, t *testing.T, body io.Reader) io.Reader {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, l.url, body)
	require.NoError(t, err)
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	t.Cleanup(func() { response.Body.Close() })
	return response.Body
}

func (l line) outcome(ctx context.Context, t *testing.T) error {
	select {
	case err := <-l.ended:
		return err
	case <-ctx.Done():
		require.FailNow(t, "the relay has not ended")
		return nil
	}
}

func TestAStreamOutlastsTheTimeoutsAndEndsWithItsKey(t *testing.T) {
	ctx, l := newLine(t, time.Minute, func(w http.ResponseWriter, r *http.Request) {
		conn := http.NewResponseController(w)
		assert.NoError(t, conn.EnableFullDuplex())
		for lines := bufio.NewScanner(r.Body); conn.Flush() == nil && lines.Scan(); {
			fmt.Fprintln(w, lines.Text())
		}
	})
	body, upload := io.Pipe()
	defer upload.Close()
	replies := bufio.NewScanner(l.post(ctx, t, body))
	for _, text := range []string{"early", "late"} {
		fmt.Fprintln(upload, text)
		require.True(t, replies.Scan(), replies.Err())
		assert.Equal(t, text, replies.Text())
		time.Sleep(serverTimeout * 3 / 2)
	}
	l.caller.Logout()
	assert.False(t, replies.Scan())
	require.Error(t, replies.Err(), "it must not look complete")
	require.NoError(t, ctx.Err())
}

func TestAClientThatHasStoppedReadingIsCutOffWithItsKey(t *testing.T) {
	ctx, l := newLine(t, time.Minute, func(w http.ResponseWriter, _ *http.Request) {
		for chunk, err := make([]byte, 1<<20), error(nil); err == nil; {
			_, err = w.Write(chunk)
		}
	})
	l.post(ctx, t, nil)
	time.Sleep(serverTimeout) // the buffers fill
	l.caller.Logout()
	require.NoError(t, l.outcome(ctx, t))
}

func TestAWebsocketEndsWithItsKey(t *testing.T) {
	ctx, l := newLine(t, time.Minute, func(w http.ResponseWriter, r *http.Request) {
		if socket, err := websocket.Accept(w, r, nil); assert.NoError(t, err) {
			conn := websocket.NetConn(r.Context(), socket, websocket.MessageText)
			defer conn.Close()
			_, _ = io.Copy(conn, conn) // until it is cut off
		}
	})
	socket, _, err := websocket.Dial(ctx, l.url, nil) //nolint:bodyclose // the library closes it
	require.NoError(t, err)
	time.Sleep(serverTimeout * 3 / 2)
	require.NoError(t, socket.Write(ctx, websocket.MessageText, []byte("hi")))
	_, frame, err := socket.Read(ctx)
	require.NoError(t, err)
	assert.Equal(t, "hi", string(frame))

	l.caller.Logout()
	_, _, err = socket.Read(ctx)
	require.Error(t, err)
	require.NoError(t, ctx.Err())
}

func TestAnAppMustBeginItsReply(t *testing.T) {
	ctx, l := newLine(t, 50*time.Millisecond, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	l.post(ctx, t, nil)
	require.ErrorIs(t, l.outcome(ctx, t), errReplyTimeout)
}
