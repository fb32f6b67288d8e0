package global

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
)

const clientToken = "secret-of-the-test"

// clientOf returns a client of a server that stands for a registry, well behaved or not.
func clientOf(t *testing.T, name string, handler http.HandlerFunc) *Client {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	c, err := NewClient(server.URL+"/", clientToken)
	require.NoError(t, err)
	c.Name, c.Timeout = name, time.Minute
	return c
}

func answering(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func listedVersion(name, version string) Version {
	header := fmt.Sprintf(`{"name":%q,"version":%q}`, name, version)
	return Version{Version: version, Release: Release{Headerfile: json.RawMessage(header), Commit: strings.Repeat("a", 40)}}
}

func listedPackage(name string) Package {
	return Package{Name: name, Owner: "acme", Latest: "1.10.0", Versions: []Version{listedVersion(name, "1.9.0"), listedVersion(name, "1.10.0")}}
}

func TestClientRefusesBadSettingsWithoutRepeatingThem(t *testing.T) {
	t.Parallel()
	for _, address := range []string{"", "hidden", "ftp://hidden", "http://", "http://a:hidden@localhost", "http://localhost?t=hidden", "http://a:hidden@[::1"} {
		_, err := NewClient(address, "")
		require.ErrorIs(t, err, ErrInvalid, address)
		assert.NotContains(t, err.Error(), "hidden")
	}
	_, err := NewClient("http://localhost", "Bearer hidden")
	require.ErrorIs(t, err, ErrInvalid)
	assert.NotContains(t, err.Error(), "hidden")
}

func TestClientCleartext(t *testing.T) {
	t.Parallel()
	for address, want := range map[string]bool{
		"https://example.com": false, "http://LOCALHOST:1": false, "http://127.0.0.2": false, "http://[::1]:1": false,
		"http://example.com": true, "http://127.0.0.1.example.com": true,
	} {
		c, err := NewClient(address, "")
		require.NoError(t, err)
		assert.Equal(t, want, c.Cleartext(), address)
	}
}

func TestClientMapsStatusesToKinds(t *testing.T) {
	t.Parallel()
	for status, kind := range map[int]error{
		400: ErrInvalid, 401: ErrUnauthorized, 403: ErrForbidden, 404: ErrNotFound,
		409: ErrConflict, 413: ErrInvalid, 429: ErrRateLimited, 500: ErrUnavailable,
	} {
		c := clientOf(t, "acme", answering(status, `{"title":"no\u001b `+clientToken+`","detail":"try this"}`))
		err := c.Yank(t.Context(), "hello", "1.0.0", true)
		require.ErrorIs(t, err, kind)
		require.EqualError(t, err, "the registry "+c.String()+` says: no\x1b [token]`)
		if status == http.StatusUnauthorized {
			assert.Contains(t, fault.Hint(err), "gce registry login acme")
		} else {
			assert.Equal(t, "try this", fault.Hint(err))
		}
	}
}

func TestClientNamesARegistryThatIsOutOfOrder(t *testing.T) {
	t.Parallel()
	for want, handler := range map[string]http.HandlerFunc{
		"answered 200 OK, but not":        answering(200, "<html>"),
		"answered 404 Not Found, but not": answering(404, `{"message":"no route"}`),
		"answered 502 Bad Gateway":        answering(502, "<html>"),
		"sent an invalid response":        answering(200, "{}"),
		"more than 32 MiB":                answering(200, strings.Repeat(" ", maxAnswerSize+1)),
		"more than 250000 JSON values":    answering(200, `{"packages":[`+strings.Repeat("{},", 200_000)+`{}]}`),
		"redirects to":                    func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/again", http.StatusFound) },
		"closed the connection":           func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "9") },
		"did not answer within":           func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
	} {
		c := clientOf(t, "acme", handler)
		if want == "did not answer within" {
			c.Timeout = 50 * time.Millisecond
		}
		_, packageErr := c.Package(t.Context(), "hello")
		_, searchErr := c.Search(t.Context(), Query{})
		for _, err := range []error{packageErr, searchErr} {
			require.ErrorIs(t, err, ErrUnavailable, want)
			require.ErrorContains(t, err, want)
			require.ErrorContains(t, err, "acme ("+c.URL()+")")
		}
	}
}

func TestClientTakesNoWebPageForASuccess(t *testing.T) {
	t.Parallel()
	err := clientOf(t, "acme", answering(200, "<html>")).Yank(t.Context(), "hello", "1.0.0", true)
	require.ErrorIs(t, err, ErrUnavailable)
}

func TestClientInterruptIsNoOutage(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	_, err := clientOf(t, "acme", func(_ http.ResponseWriter, r *http.Request) { cancel(); <-r.Context().Done() }).Package(ctx, "hello")
	require.ErrorIs(t, err, context.Canceled)
	require.NotErrorIs(t, err, ErrUnavailable)
}

func TestClientChecksAPackage(t *testing.T) {
	t.Parallel()
	get := func(spoil func(*Package)) (Package, error) {
		p := listedPackage("hello")
		spoil(&p)
		body, err := json.Marshal(p)
		require.NoError(t, err)
		return clientOf(t, "acme", answering(200, string(body))).Package(t.Context(), "HELLO")
	}
	p, err := get(func(*Package) {})
	require.NoError(t, err)
	assert.Equal(t, "1.10.0", p.Versions[0].Version)

	for want, spoil := range map[string]func(*Package){
		`describes "other"`:    func(p *Package) { *p = listedPackage("other") },
		`owner "local"`:        func(p *Package) { p.Owner = "local" },
		`latest version`:       func(p *Package) { p.Latest = "2.0.0" },
		`version "v1.9"`:       func(p *Package) { p.Versions[0].Version = "v1.9" },
		`listed twice`:         func(p *Package) { p.Versions[0] = p.Versions[1] },
		`commit "main"`:        func(p *Package) { p.Versions[0].Commit = "main" },
		`path "../up"`:         func(p *Package) { p.Versions[0].Path = "../up" },
		`that of "other"`:      func(p *Package) { p.Versions[0] = listedVersion("other", "1.9.0") },
		`it has no Headerfile`: func(p *Package) { p.Versions[0].Headerfile = json.RawMessage(`[]`) },
		`limit of 256 KiB`:     func(p *Package) { p.Versions[0].Headerfile = json.RawMessage(strings.Repeat("1", 300_000)) },
		`is a local path`: func(p *Package) {
			p.Versions[0].Headerfile = json.RawMessage(`{"name":"hello","version":"1.9.0","REPO":"/srv/hello"}`)
		},
	} {
		_, err := get(spoil)
		require.ErrorIs(t, err, ErrUnavailable, want)
		require.ErrorContains(t, err, want)
	}
}

func TestClientSendsItsTokenButNeverOnward(t *testing.T) {
	t.Parallel()
	var arrivals atomic.Int32
	elsewhere := clientOf(t, "", func(w http.ResponseWriter, r *http.Request) {
		arrivals.Add(1)
		assert.Empty(t, r.Header.Get("Authorization"))
		_, _ = io.WriteString(w, `{"packages":[]}`)
	})
	c := clientOf(t, "acme", func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "Bearer "+clientToken, r.Header.Get("Authorization"))
		http.Redirect(w, r, elsewhere.URL(), http.StatusTemporaryRedirect)
	})
	require.ErrorContains(t, c.Yank(t.Context(), "hello", "1", false), "redirects to "+elsewhere.URL())
	assert.Zero(t, arrivals.Load())

	_, err := c.Search(t.Context(), Query{})
	require.NoError(t, err)
	assert.EqualValues(t, 1, arrivals.Load())
}
