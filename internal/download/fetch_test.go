package download

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

func TestFetchOutlastsAnUnsteadyServer(t *testing.T) {
	t.Parallel()
	content := bytes.Repeat([]byte("0123456789"), 1000)
	sendStart := func(w http.ResponseWriter, size int) {
		w.Header().Set("Content-Length", fmt.Sprint(len(content)))
		_, _ = w.Write(content[:size])
		_ = http.NewResponseController(w).Flush()
	}
	var requests atomic.Int32
	d := served(t, content, func(w http.ResponseWriter, r *http.Request) {
		switch requests.Add(1) {
		case 1:
			w.WriteHeader(http.StatusBadGateway)
		case 2:
			sendStart(w, 100)
		case 3:
			w.Header().Set("Retry-After", "0")
			w.WriteHeader(http.StatusTooManyRequests)
		case 4: // ignores the range, and stalls
			assert.Equal(t, "bytes=100-", r.Header.Get("Range"))
			sendStart(w, 300)
			<-r.Context().Done()
		default:
			assert.Equal(t, "bytes=300-", r.Header.Get("Range"))
			serving(content)(w, r)
		}
	})
	cache := newCache(t)
	cache.patience.silence = 2 * time.Second
	var last string
	require.NoError(t, cache.Fetch(t.Context(), d, func(received, total int64) { last = fmt.Sprint(received, total) }))
	assert.Equal(t, "10000 10000", last)
}

func TestFetchExplainsFailures(t *testing.T) {
	t.Parallel()
	status := func(code int, retryAfter string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", retryAfter)
			w.WriteHeader(code)
		}
	}
	untrusted := httptest.NewUnstartedServer(serving(nil))
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	defer untrusted.Close()
	redirect := func(to string) http.HandlerFunc { return http.RedirectHandler(to, http.StatusFound).ServeHTTP }
	page := []byte("<!DOCTYPE html><p>Sign in")

	for want, handler := range map[string]http.HandlerFunc{
		"401 Unauthorized; if the file is private": status(http.StatusUnauthorized, ""),
		"404 Not Found;":              status(http.StatusNotFound, ""),
		"Unavailable (tried 4 times)": status(http.StatusServiceUnavailable, ""),
		"try again in 1h0m0s":         status(http.StatusTooManyRequests, "3600"),
		"certificate is not trusted":  redirect(untrusted.URL + "?signature=secret"),
		"in a loop":                   redirect("/again?signature=secret"),
		"not an http or https URL":    redirect("file:///secret"),
		"over the limit":              func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "9000000000") },
		fmt.Sprintf("expected sha256 %s, got %s, and it looks like an HTML page", sumOf(nil), sumOf(page)): serving(page),
	} {
		cache := newCache(t)
		err := cache.Fetch(t.Context(), served(t, nil, handler), nil)
		require.Error(t, err, want)
		message := err.Error() + "; " + fault.Hint(err)
		assert.Contains(t, message, want)
		assert.NotContains(t, message, "secret")
		assert.NotEqual(t, errors.Is(err, ErrFetch), errors.Is(err, ErrChecksum), want)
		assert.Len(t, listing(t, cache.Dir), 1, "only the lock stays")
	}
}

func TestLoginStaysWithItsServer(t *testing.T) {
	netrc := filepath.Join(t.TempDir(), "netrc")
	logins := "machine 127.0.0.1 login a password b\nmachine one.test login one password 1\nmachine two.test login two password 2\n"
	require.NoError(t, os.WriteFile(netrc, []byte(logins+"default login any password 3\n"), 0o600))
	t.Setenv("NETRC", netrc)

	private := func(next http.HandlerFunc) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			if _, password, _ := r.BasicAuth(); password != "b" {
				w.WriteHeader(http.StatusUnauthorized)
				return
			}
			next(w, r)
		}
	}
	d := served(t, nil, private(serving(nil)))
	require.NoError(t, newCache(t).Fetch(t.Context(), d, nil))
	otherPort := served(t, nil, private(http.RedirectHandler(d.URL, http.StatusFound).ServeHTTP))
	require.ErrorContains(t, newCache(t).Fetch(t.Context(), otherPort, nil), "401")

	first := &url.URL{Scheme: "https", Host: "one.test"}
	for address, want := range map[string]string{
		"https://ONE.test:443/a": "one", "https://one.test:8443": "", "http://one.test": "", "http://one.test:443": "",
		"https://two.test": "two", "http://two.test": "", "https://three.test": "",
	} {
		current, err := url.Parse(address)
		require.NoError(t, err)
		assert.Equal(t, want, loginFor(first, current).Username(), address)
	}
}

func TestCacheIsSharedCheckedAndPruned(t *testing.T) {
	t.Parallel()
	content := gzipOf(t, tarOf(t, "tool"))
	var requests atomic.Int32
	d := served(t, content, func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		w.Header().Set("Content-Encoding", "gzip") // which must not be undone before hashing
		serving(content)(w, r)
	})
	cache := newCache(t)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			assert.NoError(t, cache.Fetch(t.Context(), d, func(int64, int64) { assert.NoError(t, cache.Prune(nil)) }))
		})
	}
	group.Wait()

	requests.Store(0)
	require.NoError(t, cache.Fetch(t.Context(), d, nil))
	assert.Zero(t, requests.Load())
	require.NoError(t, os.Truncate(cache.path(d.SHA256), 5))
	files, err := cache.Install(t.Context(), []headerfile.Download{d}, t.TempDir(), Options{})
	require.NoError(t, err)
	assert.Len(t, files, 1)
	assert.EqualValues(t, 1, requests.Load())

	require.NoError(t, os.WriteFile(cache.path(partialPrefix+"killed"), nil, 0o600))
	require.NoError(t, os.Chtimes(cache.path(d.SHA256), time.Time{}, time.Now().AddDate(-1, 0, 0)))
	require.NoError(t, cache.Prune([]string{d.SHA256}))
	assert.NoFileExists(t, cache.path(partialPrefix+"killed"))
	assert.FileExists(t, cache.path(d.SHA256))
	require.NoError(t, cache.Prune(nil))
	assert.NoFileExists(t, cache.path(d.SHA256))
}

func TestCancellingEndsAFetch(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	d := served(t, nil, func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	})
	assert.ErrorIs(t, newCache(t).Fetch(ctx, d, nil), context.Canceled)
}

func TestARetryHasAConnectionOfItsOwn(t *testing.T) {
	t.Parallel()
	clients := make(chan string, maxAttempts)
	d := served(t, nil, func(w http.ResponseWriter, r *http.Request) {
		clients <- r.RemoteAddr
		w.WriteHeader(http.StatusServiceUnavailable)
	})
	_, err := newCache(t).Install(t.Context(), []headerfile.Download{d}, t.TempDir(), Options{})
	require.ErrorIs(t, err, ErrFetch)
	first := <-clients
	assert.NotEqual(t, first, <-clients)
}
