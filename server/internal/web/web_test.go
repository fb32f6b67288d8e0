package web

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
)

func TestReadJSON(t *testing.T) {
	t.Parallel()
	for body, want := range map[string]string{
		`{"name": "a", "other": 1} `: "",
		``:                           "needs a JSON body",
		`{"name": 1}`:                "name: cannot be a JSON number",
		`[]`:                         "cannot be a JSON array",
		`{"name": `:                  "as JSON",
		`{} {}`:                      "more data after",
		`{}}`:                        "more data after",
	} {
		var into struct {
			Name string `json:"name"`
		}
		err := ReadJSON(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body)), 100, &into)
		if want == "" {
			require.NoError(t, err)
			assert.Equal(t, "a", into.Name)
		} else {
			assert.ErrorIs(t, err, ErrBadRequest, body)
			assert.ErrorContains(t, err, want)
		}
	}
}

func TestAWrongTypeIsToldTheRightOne(t *testing.T) {
	t.Parallel()
	for body, want := range map[string]string{
		`{"install": "a"}`: "write a list in [ ]",
		`{"install": [1]}`: "write text in double quotes",
		`{"timeout": "1"}`: "write a number, without quotes",
		`{"wait": 0}`:      "write true or false, without quotes",
		`[]`:               "write an object in { }",
	} {
		var into struct {
			Install []string `json:"install"`
			Timeout float64  `json:"timeout"`
			Wait    *bool    `json:"wait"`
		}
		assert.Equal(t, want, fault.Hint(DecodeJSON([]byte(body), &into)), body)
	}
}

func TestALargeBodyIsNotReadToItsEnd(t *testing.T) {
	t.Parallel()
	for length, mayRead := range map[int64]int{1000: 0, -1: 101} { // declared, and chunked
		body := strings.NewReader(strings.Repeat(" ", 1000))
		r := httptest.NewRequest(http.MethodPost, "/", body)
		r.ContentLength = length
		assert.ErrorIs(t, ReadJSON(httptest.NewRecorder(), r, 100, new(any)), ErrTooLarge)
		assert.LessOrEqual(t, 1000-body.Len(), mayRead)
	}
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	locked := errors.New("locked")
	table, w := Refusals{{locked, http.StatusConflict, "locked"}}, httptest.NewRecorder()
	assert.False(t, table.Write(w, errors.New("unforeseen")))
	assert.True(t, table.Write(w, fault.Errorf("words is locked").Kind(locked).WithHint("unlock it")))
	assert.Equal(t, http.StatusConflict, w.Code)
	assert.JSONEq(t, `{"$type": "/error/locked", "title": "words is locked", "detail": "unlock it"}`, w.Body.String())
}

func TestBearer(t *testing.T) {
	t.Parallel()
	for header, want := range map[string]string{"Bearer abc": "abc", "bearer  abc": "abc", "Basic abc": "", "Bearer": "", "abc": ""} {
		assert.Equal(t, want, Bearer(&http.Request{Header: http.Header{"Authorization": {header}}}), header)
	}
}

func TestClient(t *testing.T) {
	t.Parallel()
	proxies := []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}
	for _, c := range []struct {
		peer      string
		forwarded []string
		want      string
	}{
		{"192.0.2.1:80", []string{"192.0.2.9"}, "192.0.2.1"},
		{"10.0.0.1:80", nil, "10.0.0.1"},
		{"10.0.0.1:80", []string{"unknown"}, "10.0.0.1"},
		{"10.0.0.1:80", []string{"192.0.2.9, 192.0.2.1"}, "192.0.2.1"},
		{"[::ffff:10.0.0.1]:80", []string{"192.0.2.9", "[2001:db8::1]:80, 10.0.0.2"}, "2001:db8::1"},
	} {
		r := &http.Request{RemoteAddr: c.peer, Header: http.Header{"X-Forwarded-For": c.forwarded}}
		assert.Equal(t, c.want, Client(r, proxies).String(), c)
	}
}

// start serves handler with a fiftieth of the real timeouts, and returns a connection to it.
func start(t *testing.T, handler http.HandlerFunc) (conn net.Conn, stop func() error) {
	server := NewServer(handler, slog.New(slog.DiscardHandler))
	server.ReadHeaderTimeout /= 50
	server.ReadTimeout /= 50
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	served := make(chan error, 1)
	go func() { served <- Serve(ctx, server, listener, 50*time.Millisecond) }()
	conn, err = net.Dial("tcp", listener.Addr().String())
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn, func() error {
		cancel()
		return <-served
	}
}

func TestATricklingClientIsCutOff(t *testing.T) {
	t.Parallel()
	for _, opening := range []string{"PUT / HTTP/1.1\r\nX-Slow: ", "PUT / HTTP/1.1\r\nHost: gce\r\nContent-Length: 9999\r\n\r\n"} {
		conn, stop := start(t, func(w http.ResponseWriter, r *http.Request) {
			assert.ErrorIs(t, ReadJSON(w, r, 9999, new(any)), ErrTooSlow)
		})
		_, err := io.WriteString(conn, opening)
		require.NoError(t, err)
		require.Eventually(t, func() bool {
			_, err := io.WriteString(conn, "x")
			return err != nil
		}, time.Minute, 20*time.Millisecond)
		require.NoError(t, stop())
	}
}

func TestShutdownCutsOffARequestThatNeverEnds(t *testing.T) {
	t.Parallel()
	began, ended := make(chan struct{}), make(chan struct{})
	conn, stop := start(t, func(_ http.ResponseWriter, r *http.Request) {
		close(began)
		<-r.Context().Done()
		close(ended)
	})
	_, err := io.WriteString(conn, "GET / HTTP/1.1\r\nHost: gce\r\n\r\n")
	require.NoError(t, err)
	<-began
	require.NoError(t, stop())
	<-ended
}
