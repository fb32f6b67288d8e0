package pages

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/browsertest"
	"github.com/gce-pkg/gce/registry/global"
)

const readme = "# Spell\n\n![build](http://127.0.0.1:1/badge.svg) Checks **comments**, and [no more](javascript:x).\n\n" +
	markup + "\n\n```\nspell src/\n```\n\n- one\n- two\n\n## Flags\n\n| Flag | Does |\n|---|---|\n| `--fix` | Rewrites the files |\n"

func TestPagesBehindAProxyThatSaysNothingOfItsPath(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	release := f.release("spell", "1.0.0", fields{"category": []string{"text"}})
	release.Manual = readme
	release.ManualKind = global.ManualMarkdown
	_, _, err := f.store.Publish(t.Context(), "acme", release)
	require.NoError(t, err)
	registry := http.NewServeMux()
	registry.Handle("/", f.handler)
	registry.HandleFunc("/{$}", RedirectToList)
	proxy := httptest.NewServer(http.StripPrefix("/gce", registry))
	defer proxy.Close()

	b := browsertest.Start(t)
	b.Open(proxy.URL + "/gce/")
	b.Follow(chromedp.Click(chromedp.CSS(".packages h2 a")))
	assert.Equal(t, "--fix", b.Text(".readme td code"))
	assert.Zero(t, b.Count(".readme img, .readme script, .readme [href^=javascript]"))
	assert.Regexp(t, `gce registry add ip-127-0-0-1-\d+ `+proxy.URL+`/gce\b`, b.Text("#install"))
	assert.Equal(t, "acme", b.Text("#owners"))
	assert.Equal(t, "Nobody", b.Text("#signer"))
	b.CheckScreens("registry-readme")

	const strays = `[...document.querySelectorAll("[href], [src], form")].map(e => e.href ?? e.src ?? e.action)
		.filter(address => address.startsWith(location.origin + "/") && !address.startsWith(location.origin + "/gce/"))`
	for _, path := range []string{"/packages/", "/packages/spell/", "/packages/spel", "/packages/a/b/c", "/packages?q=zebra"} {
		b.Open(proxy.URL + "/gce" + path)
		assert.NotEmpty(t, b.Text(".brand"), path)
		assert.Empty(t, browsertest.Eval[[]string](b, strays), path)
	}
}

func TestPrivatePagesKeepToTheToken(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.publish("team-tool", "1.0.0", nil)
	f.publish("secret-tool", "1.0.0", nil)
	open := f.handler
	f.handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		open.ServeHTTP(w, r.WithContext(WithReader(r.Context(), global.Caller{Package: "team-*"})))
	})
	for _, target := range []string{"/packages", "/packages?q=tool", "/packages/tool"} {
		assert.Contains(t, f.get(target).Body.String(), "team-tool", target)
		assert.NotContains(t, f.get(target).Body.String(), "secret", target)
	}
	assert.NotContains(t, f.body("/packages/secret-tool", http.StatusNotFound), commit)

	const join = "gce registry add example.com http://example.com/gce &amp;&amp; gce registry login example.com"
	assert.Contains(t, f.get("/packages/team-tool", forwardedPrefix, "/gce/").Body.String(), join)
	assert.Contains(t, f.get("/packages/team-tool", forwardedPrefix, "/a;b").Body.String(), "gce registry add NAME URL")
}
