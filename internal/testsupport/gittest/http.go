package gittest

import (
	"io"
	"log"
	"net/http"
	"net/http/cgi"
	"net/http/httptest"
	"testing"
)

// NewHTTP serves git's smart HTTP with git http-backend. With an empty user,
// it asks for no password.
func NewHTTP(t testing.TB, user, password string) *Server {
	t.Helper()
	s := newServer(t)
	backend := &cgi.Handler{
		Path:   s.git,
		Args:   []string{"http-backend"},
		Dir:    s.root,
		Env:    []string{"GIT_PROJECT_ROOT=" + s.root, "GIT_HTTP_EXPORT_ALL=1", "GIT_CONFIG_NOSYSTEM=1"},
		Stderr: io.Discard,
		Logger: log.New(io.Discard, "", 0),
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		givenUser, givenPassword, _ := r.BasicAuth()
		loginMatches := givenUser == user && givenPassword == password
		if user != "" && !loginMatches {
			w.Header().Set("WWW-Authenticate", `Basic realm="git"`)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		body := &packWatcher{to: w, server: s, drop: func() { hangUp(w) }}
		backend.ServeHTTP(watchedResponse{ResponseWriter: w, body: body}, r)
	}))
	t.Cleanup(server.Close)
	s.URL = server.URL
	return s
}

// A watchedResponse sends its body through another writer.
type watchedResponse struct {
	http.ResponseWriter
	body io.Writer
}

func (w watchedResponse) Write(p []byte) (int, error) { return w.body.Write(p) }

func hangUp(w http.ResponseWriter) {
	control := http.NewResponseController(w)
	_ = control.Flush() // fails only if the client has hung up first
	if conn, _, err := control.Hijack(); err == nil {
		conn.Close()
	}
}
