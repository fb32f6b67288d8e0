package servertest

import (
	"context"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/require"
)

// Socket is a client's end of a websocket. It reads only when it is asked to.
type Socket struct {
	Conn *websocket.Conn
	t    testing.TB
}

// Dial opens a websocket to the service. The path carries the key, as in "/ws?k=KEY".
func (s *Service) Dial(path string, subprotocols ...string) *Socket {
	s.t.Helper()
	return Dial(s.t, s.URL+path, subprotocols...)
}

// Dial opens a websocket, which is closed when the test ends.
func Dial(t testing.TB, url string, subprotocols ...string) *Socket {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), Timeout)
	defer cancel()
	options := &websocket.DialOptions{Subprotocols: subprotocols}
	conn, _, err := websocket.Dial(ctx, url, options) //nolint:bodyclose // the library closes it
	require.NoError(t, err)
	conn.SetReadLimit(-1)
	t.Cleanup(func() { _ = conn.CloseNow() }) // it may be closed already
	return &Socket{Conn: conn, t: t}
}

// Send sends a text frame: a string as it is, and anything else as JSON.
func (s *Socket) Send(frame any) {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), Timeout)
	defer cancel()
	require.NoError(s.t, s.Conn.Write(ctx, websocket.MessageText, encode(s.t, frame)))
}

// Next returns the next frame.
func (s *Socket) Next() []byte {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), Timeout)
	defer cancel()
	_, frame, err := s.Conn.Read(ctx)
	require.NoError(s.t, err)
	return frame
}

// Rest reads until the service closes the socket. The status is -1 if it was cut off.
func (s *Socket) Rest() (frames []string, status websocket.StatusCode) {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), Timeout)
	defer cancel()
	for {
		_, frame, err := s.Conn.Read(ctx)
		if err != nil {
			require.NoError(s.t, ctx.Err(), "the socket has stayed open")
			return frames, websocket.CloseStatus(err)
		}
		frames = append(frames, string(frame))
	}
}
