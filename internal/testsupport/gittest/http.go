package gittest

import (
	"encoding/pem"
	"io"
	"log"
	"net/http"
	"net/http/cgi"
	"net/http/httptest"
	"path/filepath"
	"testing"
)

// NewHTTP serves git's smart HTTP with git http-backend. With an empty user,
// it asks for no password.
func NewHTTP(t testing.TB, user, password string) *Server {
	t.Helper()
	s := newServer(t)
	var filters []Filter
	if user != "" {
		filters = append(filters, RequireLogin(user, password))
	}
	server := httptest.NewServer(s.httpHandler(filters))
	t.Cleanup(server.Close)
	s.URL = server.URL
	return s
}

// NewHTTPS serves git's smart HTTP behind TLS. No client trusts it until it is given caFile.
func NewHTTPS(t testing.TB, filters ...Filter) (s *Server, caFile string) {
	t.Helper()
	s = newServer(t)
	server := httptest.NewUnstartedServer(s.httpHandler(filters))
	server.Config.ErrorLog = log.New(io.Discard, "", 0) // tests make handshakes fail
	server.StartTLS()
	t.Cleanup(server.Close)
	s.URL = server.URL

	caFile = filepath.Join(t.TempDir(), "ca.pem")
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	write(t, caFile, string(certificate), 0o644)
	return s, caFile
}

// A Filter sees each request before git does, and may answer it in git's place.
type Filter func(w http.ResponseWriter, r *http.Request) (answered bool)

// RequireLogin asks for a password, and refuses every login but one.
func RequireLogin(user, password string) Filter {
	return func(w http.ResponseWriter, r *http.Request) bool {
		givenUser, givenPassword, _ := r.BasicAuth()
		if givenUser == user && givenPassword == password {
			return false
		}
		w.Header().Set("WWW-Authenticate", `Basic realm="git"`)
		w.WriteHeader(http.StatusUnauthorized)
		return true
	}
}

func (s *Server) httpHandler(filters []Filter) http.Handler {
	backend := &cgi.Handler{
		Path:   s.git,
		Args:   []string{"http-backend"},
		Dir:    s.root,
		Env:    []string{"GIT_PROJECT_ROOT=" + s.root, "GIT_HTTP_EXPORT_ALL=1", "GIT_CONFIG_NOSYSTEM=1"},
		Stderr: io.Discard,
		Logger: log.New(io.Discard, "", 0),
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for _, filter := range filters {
			if answered := filter(w, r); answered {
				return
			}
		}
		body := &packWatcher{to: w, server: s, drop: func() { hangUp(w) }}
		backend.ServeHTTP(watchedResponse{ResponseWriter: w, body: body}, r)
	})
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
