// Package servertest runs a real service inside a test, and talks to it over real sockets.
package servertest

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/netip"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/server"
)

// Timeout is how long a test waits for anything. It allows for a busy machine.
const Timeout = 30 * time.Second

// Service is a running service, which stops when its test ends.
type Service struct {
	*server.Server
	Home home.Dir
	// Registry is the home opened a second time, as the command line would.
	Registry *registry.Inventory

	t       testing.TB
	options server.Options
	client  *http.Client
}

// Start starts a service on a fresh home.
func Start(t testing.TB, options server.Options) *Service {
	t.Helper()
	s := &Service{Home: home.Dir(t.TempDir()), t: t, options: options}
	s.client = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: Timeout}
	s.Registry = s.open()
	s.start()
	return s
}

// Restart stops the service and starts another on its home, with a new URL and Key.
func (s *Service) Restart() {
	s.t.Helper()
	s.Close()
	s.start()
}

// RestartInPlace is Restart on the same port, so that a client can find the service again.
func (s *Service) RestartInPlace() {
	s.t.Helper()
	s.options.Port = int(netip.MustParseAddrPort(strings.TrimPrefix(s.URL, "http://")).Port())
	s.Restart()
}

func (s *Service) start() {
	s.t.Helper()
	var err error
	s.Server, err = server.Start(s.t.Context(), s.open(), s.options)
	require.NoError(s.t, err)
	s.t.Cleanup(s.Close)
}

func (s *Service) open() *registry.Inventory {
	s.t.Helper()
	inventory, err := registry.Open(s.t.Context(), string(s.Home))
	require.NoError(s.t, err)
	s.t.Cleanup(func() { inventory.Close() })
	return inventory
}

// AddPuppet adds a package that performs the steps in its arguments, and returns
// its folder. Overrides are as for gcetest.Package.
func (s *Service) AddPuppet(name string, overrides map[string]any) (dir string) {
	s.t.Helper()
	dir = gcetest.Package(s.t, filepath.Join(s.t.TempDir(), name), name, overrides)
	s.AddFolder(dir)
	return dir
}

// NewKey makes a lasting key, and returns its secret.
func (s *Service) NewKey(name string, role keys.Role) string {
	s.t.Helper()
	_, secret, err := keys.Add(s.Home, name, role)
	require.NoError(s.t, err)
	return secret
}

// Revoke revokes a lasting key.
func (s *Service) Revoke(name string) {
	s.t.Helper()
	_, err := keys.Revoke(s.Home, name)
	require.NoError(s.t, err)
}

// Do sends a request, with key as its bearer token unless that is empty. A body
// that is a string is sent as it is, and any other but nil as JSON.
func (s *Service) Do(method, path, key string, body any) (status int, reply []byte) {
	s.t.Helper()
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.URL+path, bytes.NewReader(encode(s.t, body)))
	require.NoError(s.t, err)
	if key != "" {
		request.Header.Set("Authorization", "Bearer "+key)
	}
	response, err := s.client.Do(request)
	require.NoError(s.t, err)
	defer response.Body.Close()
	reply, err = io.ReadAll(response.Body)
	require.NoError(s.t, err)
	return response.StatusCode, reply
}

func encode(t testing.TB, body any) []byte {
	t.Helper()
	if body == nil {
		return nil
	}
	if text, isText := body.(string); isText {
		return []byte(text)
	}
	encoded, err := json.Marshal(body)
	require.NoError(t, err)
	return encoded
}

// Decode returns JSON as a T.
func Decode[T any](t testing.TB, data []byte) (value T) {
	t.Helper()
	require.NoError(t, json.Unmarshal(data, &value), "%.500s", data)
	return value
}

// Eventually calls holds, on the test's own goroutine, until it reports true.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(Timeout)
	for !holds() {
		require.True(t, time.Now().Before(deadline), "timed out waiting until %s", what)
		time.Sleep(10 * time.Millisecond)
	}
}
