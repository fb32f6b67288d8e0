package socket_test

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/servertest"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/socket"
)

// host serves one conversation, and returns its client and a function that stops the service.
func host(t *testing.T, options socket.Options, talk func(context.Context, *socket.Conn)) (client *servertest.Socket, stop func()) {
	t.Parallel()
	gate, key := access.NewAuthenticator(home.Dir(t.TempDir()), time.Hour)
	caller, err := gate.Authenticate(key)
	require.NoError(t, err)
	life, end := context.WithCancel(t.Context())
	var work sync.WaitGroup
	s := &service.Service{Life: life, Go: work.Go, Logger: slog.New(slog.DiscardHandler)}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.NoError(t, socket.Serve(s, w, r, caller, options, talk))
	}))
	t.Cleanup(server.Close)
	t.Cleanup(end)
	return servertest.Dial(t, server.URL, options.Subprotocols...), func() {
		end()
		work.Wait()
	}
}

func echo(ctx context.Context, c *socket.Conn) {
	for frame := range c.Frames(ctx) {
		c.Send(frame)
	}
	c.Send([]byte("last"))
}

func TestFramesAreFlushedInOrderBeforeTheClose(t *testing.T) {
	var want []string
	for i := range 2000 {
		want = append(want, strconv.Itoa(i)+"\n")
	}
	client, _ := host(t, socket.Options{Subprotocols: []string{"notification"}}, func(_ context.Context, c *socket.Conn) {
		for i := range want {
			assert.NoError(t, c.SendJSON(i))
		}
	})
	frames, status := client.Rest()
	assert.Equal(t, want, frames)
	assert.Equal(t, websocket.StatusNormalClosure, status)
	assert.Equal(t, "notification", client.Conn.Subprotocol())
}

func TestStoppingWaitsForTheLastFrames(t *testing.T) {
	client, stop := host(t, socket.Options{}, echo)
	client.Send("hello")
	assert.Equal(t, "hello", string(client.Next()))
	stop() // the client answers nothing meanwhile
	frames, status := client.Rest()
	assert.Equal(t, []string{"last"}, frames)
	assert.Equal(t, websocket.StatusGoingAway, status)
}

func TestASilentClientIsDropped(t *testing.T) {
	client, _ := host(t, socket.Options{Silence: 50 * time.Millisecond}, echo)
	_, status := client.Rest()
	assert.Equal(t, websocket.StatusPolicyViolation, status)
}

func TestAFrameOverTheLimitClosesTheSocket(t *testing.T) {
	client, _ := host(t, socket.Options{ReadLimit: 100}, echo)
	client.Send(strings.Repeat("x", 101))
	_, status := client.Rest()
	assert.Equal(t, websocket.StatusMessageTooBig, status)
}

func TestTheConversationEndsWhenTheClientLeaves(t *testing.T) {
	ended := make(chan struct{})
	client, _ := host(t, socket.Options{}, func(ctx context.Context, _ *socket.Conn) {
		<-ctx.Done()
		close(ended)
	})
	require.NoError(t, client.Conn.CloseNow())
	select {
	case <-ended:
	case <-time.After(servertest.Timeout):
		t.Error("the conversation goes on")
	}
}
