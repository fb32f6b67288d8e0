package loopback

import (
	"fmt"
	"net"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestServesBothAddresses(t *testing.T) {
	hosts := []string{"127.0.0.1"}
	if probe, err := new(net.ListenConfig).Listen(t.Context(), "tcp6", "[::1]:0"); err == nil {
		probe.Close()
		hosts = append(hosts, "[::1]")
	}
	port, err := Listen(t.Context(), 0)
	require.NoError(t, err)
	defer port.Close()
	server := &http.Server{ReadHeaderTimeout: time.Minute, Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusTeapot)
	})}
	defer server.Close()
	port.Serve(server)

	require.Len(t, port.listeners, len(hosts))
	for i, host := range hosts {
		address := fmt.Sprintf("%s:%d", host, port.Number)
		assert.Equal(t, address, port.listeners[i].Addr().String())
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+address, nil)
		require.NoError(t, err)
		reply, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		reply.Body.Close()
		assert.Equal(t, http.StatusTeapot, reply.StatusCode)
	}
}

func TestPortTakenOnEitherAddressIsRefused(t *testing.T) {
	for _, address := range []string{"127.0.0.1:0", "[::1]:0"} {
		t.Run(address, func(t *testing.T) {
			other, err := new(net.ListenConfig).Listen(t.Context(), "tcp", address)
			if err != nil {
				t.Skip(err)
			}
			defer other.Close()
			_, err = Listen(t.Context(), other.Addr().(*net.TCPAddr).Port)
			assert.True(t, InUse(err), "%v", err)
		})
	}
}
