package registryapi

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/admission"
	"github.com/gce-pkg/gce/server/internal/web"
)

// BenchmarkReadPackage sets the registry beside a handler that only writes the same bytes.
func BenchmarkReadPackage(b *testing.B) {
	const path = "/v1/packages/words"
	r := newRig(b, Options{})
	expect(b, r.publish("words", "1.0.0"), http.StatusCreated)
	body := []byte(r.get(path).body)
	bare := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(body)
	})}
	public := newAPI(r.store, Options{})
	private := newAPI(r.store, Options{Private: true})
	configs := map[string]*http.Server{
		"bare": bare, "public": web.NewServer(public, public.Logger), "private": web.NewServer(private, private.Logger),
	}

	for name, config := range configs {
		server := httptest.NewUnstartedServer(nil)
		server.Config = config
		if config != bare {
			server.Listener = admission.NewLimiter().Wrap(server.Listener)
		}
		server.Start()
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			b.RunParallel(func(pb *testing.PB) {
				client := http.Client{Transport: &http.Transport{}}
				defer client.CloseIdleConnections()
				request, _ := http.NewRequestWithContext(b.Context(), http.MethodGet, server.URL+path, nil) // it is valid
				if name == "private" {
					request.Header.Set("Authorization", "Bearer "+r.token)
				}
				for pb.Next() {
					response, err := client.Do(request)
					if !assert.NoError(b, err) {
						return
					}
					n, _ := io.Copy(io.Discard, response.Body) // a failure leaves n short
					response.Body.Close()
					assert.Len(b, body, int(n))
				}
			})
		})
		server.Close()
	}
}

// BenchmarkHandler leaves the network out, to show what the check of a token adds to a cached read.
func BenchmarkHandler(b *testing.B) {
	r := newRig(b, Options{})
	expect(b, r.publish("words", "1.0.0"), http.StatusCreated)
	request := httptest.NewRequestWithContext(b.Context(), http.MethodGet, "/v1/packages/words", nil)
	request.Header.Set("Authorization", "Bearer "+r.newToken(global.TokenOptions{Package: "w*"}))
	for name, options := range map[string]Options{"public": {}, "private": {Private: true}} {
		handler := New(r.store, options)
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				w := httptest.NewRecorder()
				handler.ServeHTTP(w, request)
				if w.Code != http.StatusOK {
					b.Fatal(w.Body)
				}
			}
		})
	}
}
