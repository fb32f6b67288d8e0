package pages

import (
	"context"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPackagePage(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.publishWordcount()
	body := f.body("/packages/WordCount", http.StatusOK)
	for _, want := range []string{
		"<code>gce pkg install wordcount</code>", "gce registry add example.com http://example.com",
		"macOS, Linux, Windows", "Node.js 20 or later", `<a href="../packages/fmt-core">`, "^1.10",
		"theme=dark", "Light on black", `<a href="../packages/palette">`, "rewrites files in place",
		`href="../packages?q=statistics"`, "Acme Tools", `<a href="https://example.com/acme/wordcount"`, commit,
		`1.9.0</a> <span class="badge yanked">`, "<details><summary>Older versions (3)",
	} {
		assert.Contains(t, body, want)
	}

	older := f.body("/packages/wordcount?version=v1.1", http.StatusOK)
	assert.Contains(t, older, "gce pkg install wordcount@1.1.0")
	assert.Contains(t, older, "^1.1<")
	assert.Contains(t, older, "<details open>")

	yanked := f.body("/packages/wordcount?version=1.9.0", http.StatusOK)
	assert.Contains(t, yanked, "This version is yanked")
	assert.NotContains(t, yanked, "gce pkg install")
}

func TestPermissionsOfEachVersion(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.publish("notes", "1.0.0", nil)
	f.publish("notes", "2.0.0", fields{"format": 2, "permissions": fields{}})
	f.publish("notes", "3.0.0", fields{"format": 2, "permissions": fields{"write": []string{"~/<b>"}, "sockets": true}})

	assert.Contains(t, f.body("/packages/notes?version=1.0.0", http.StatusOK), "Unconfined: it declares no permissions")
	assert.Contains(t, f.body("/packages/notes?version=2.0.0", http.StatusOK), "Confined to its own files, with no network")
	latest := f.body("/packages/notes", http.StatusOK)
	assert.Contains(t, latest, "read and write ~/&lt;b&gt;")
	assert.Contains(t, latest, "nearly the same as unconfined")
	assert.Contains(t, latest, "Only Linux 5.13 or later enforces this")
}

func TestDownloadsAndSetupAreListed(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.publish("built", "1.0.0", fields{
		"format": 2, "setup": [][]string{{"make", "all"}},
		"downloads": []fields{{"url": "https://example.com/a.zip", "sha256": strings.Repeat("a", 64)}},
	})
	body := f.body("/packages/built", http.StatusOK)
	assert.Contains(t, body, "<code>https://example.com/a.zip</code>")
	assert.Contains(t, body, "make all")
}

func TestPackageWithEveryVersionYanked(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.publish("retired", "1.0.0", nil)
	f.yank("retired", "1.0.0")
	assert.Contains(t, f.body("/packages/retired", http.StatusOK), "So is every other version")
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.publish("wordcount", "1.0.0", nil)
	for target, want := range map[string]string{
		"/packages/wordcuont":             `<a href="../packages/wordcount">`,
		"/packages/wordcount?version=9.9": "wordcount has no version “9.9”",
		"/packages/wordcount/more":        "There is no page here",
		"/packages/%00":                   "There is no page here",
		"/packages/-/nothing.css":         "There is no page here",
		"/packages/-/..%2Fpages.go":       "There is no page here",
	} {
		assert.Contains(t, f.body(target, http.StatusNotFound), want)
	}
	assert.Contains(t, f.body("/packages?cursor=nonsense", http.StatusBadRequest), "did not come from this registry")
	assert.Equal(t, "../packages?q=a", f.get("/packages/?q=a").Header().Get("Location"))
	assert.Equal(t, "../../packages/wordcount", f.get("/packages/wordcount/").Header().Get("Location"))
}

func TestFailureOfTheStoreIsLoggedAndNotShown(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	require.NoError(t, f.store.Close())
	for _, target := range []string{"/packages", "/packages/wordcount"} {
		var logged strings.Builder
		ctx := context.WithValue(t.Context(), http.ServerContextKey, &http.Server{ErrorLog: log.New(&logged, "", 0)})
		w := httptest.NewRecorder()
		f.handler.ServeHTTP(w, httptest.NewRequestWithContext(ctx, http.MethodGet, target, nil))
		assert.Equal(t, http.StatusServiceUnavailable, w.Code)
		assert.Equal(t, "no-store", w.Header().Get("Cache-Control"))
		assert.Contains(t, logged.String(), "closed")
		assert.NotContains(t, w.Body.String(), "closed")
	}
}

func TestETags(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.publish("wordcount", "1.0.0", nil)
	for _, target := range []string{"/packages", "/packages/wordcount", "/packages/-/style.css"} {
		first := f.get(target)
		assert.Contains(t, first.Header().Get("Content-Security-Policy"), "default-src 'none'")
		assert.Equal(t, http.StatusNotModified, f.get(target, "If-None-Match", first.Header().Get("ETag")).Code, target)
	}
	tag := f.get("/packages/wordcount").Header().Get("ETag")
	f.yank("wordcount", "1.0.0")
	assert.Equal(t, http.StatusOK, f.get("/packages/wordcount", "If-None-Match", tag).Code)
}

func TestTextStaysText(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	name := f.publishHostile()
	query := url.QueryEscape(markup + "\u202e")
	for _, target := range []string{
		"/packages", "/packages/" + name, "/packages?q=" + query, "/packages?cursor=" + query,
		"/packages/" + name + "?version=" + query,
	} {
		body := f.get(target).Body.String()
		assert.Contains(t, body, "&lt;script&gt;alert(1)", target)
		assert.NotContains(t, body, "<script>", target)
		assert.NotContains(t, body, "\u202e", target)
	}
	assert.NotContains(t, f.body("/packages/"+name, http.StatusOK), `href="ssh:`)
}

func TestAddCommandIsSafeToPaste(t *testing.T) {
	t.Parallel()
	for host, want := range map[string]string{
		"packages.example.com": "packages.example.com https://packages.example.com",
		"127.0.0.1:7421":       "ip-127-0-0-1-7421 https://127.0.0.1:7421",
		"[::1]:7421":           `ip-1-7421 "https://[::1]:7421"`,
		"a;b.example.com":      "NAME URL",
		"example.com:$(id)":    "NAME URL",
		"[::1%$(id)]":          "NAME URL",
		"":                     "NAME URL",
	} {
		r := &http.Request{Host: host, Header: http.Header{forwardedProto: {"https"}}}
		assert.Equal(t, "gce registry add "+want, originOf(r).Add())
	}
}

func TestCountPackages(t *testing.T) {
	t.Parallel()
	for n, want := range map[int]string{1: "1 package", 999: "999 packages", 1234567: "1,234,567 packages"} {
		assert.Equal(t, want, countPackages(n))
	}
}
