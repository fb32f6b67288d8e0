package registryapi

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/web/webtest"
)

func TestOpenAPIDescribesTheRoutes(t *testing.T) {
	t.Parallel()
	var patterns []string
	for _, route := range new(api).routes() {
		patterns = append(patterns, route.pattern)
	}
	webtest.MatchOpenAPI(t, "../../docs/openapi/registry.json", patterns)
}

func TestHeaderfile(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	expect(t, r.publish("words", "1.2.0"), http.StatusCreated)
	h, err := headerfile.Parse([]byte(r.with("").get("/v1/packages/words/v1.2/Headerfile.json").body))
	require.NoError(t, err)
	assert.Equal(t, "Counts <words> & lines", h.Desc)

	refused(t, r.get("/v1/packages/words/9/Headerfile.json"), http.StatusNotFound, "package-not-found", `no version "9"`)
	for _, name := range []string{"other", "%00", "%ff", "a%2Fb"} {
		refused(t, r.get("/v1/packages/"+name), http.StatusNotFound, "package-not-found", "no package")
	}
}

func TestSearchPages(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	want := []string{"tool", "tool-1", "tool-2", "tool-3", "tool-4"}
	for _, name := range append(want, "other") {
		expect(t, r.publish(name, "1.0.0"), http.StatusCreated)
	}
	var names []string
	for cursor, pages := "", 0; pages == 0 || cursor != ""; pages++ {
		require.Less(t, pages, 3)
		page := decode[global.Page](t, r.get("/v1/packages?q=tool&limit=2&cursor="+url.QueryEscape(cursor)), http.StatusOK)
		for _, p := range page.Packages {
			names = append(names, p.Name)
		}
		cursor = page.Next
	}
	assert.Equal(t, want, names)

	for query, title := range map[string]string{"limit=many": "limit", "limit=-1": "limit", "limit=1001": "limit", "cursor=!": "cursor", "q=%zz": "query"} {
		refused(t, r.get("/v1/packages?"+query), http.StatusBadRequest, "bad-request", title)
	}
}

func TestETags(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	expect(t, r.publish("words", "1.0.0"), http.StatusCreated)
	for i, path := range []string{"/v1/packages", "/v1/packages/words"} {
		tag := r.get(path).header.Get("ETag")
		for _, known := range []string{tag, "W/" + tag, `"other", ` + tag, "*"} {
			a := r.get(path, "If-None-Match", known)
			expect(t, a, http.StatusNotModified)
			assert.Equal(t, tag, a.header.Get("ETag"))
		}
		assert.Equal(t, tag, r.do(http.MethodHead, path, "").header.Get("ETag"))
		expect(t, r.publish("words", fmt.Sprintf("2.%d.0", i)), http.StatusCreated)
		expect(t, r.get(path, "If-None-Match", tag), http.StatusOK)
	}
}

func TestUnknownRoutes(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	refused(t, r.get("/epkg/processes"), http.StatusNotFound, "not-found", "/epkg/processes")
	a := r.get("/v1/packages/words/1.0.0/yank")
	refused(t, a, http.StatusMethodNotAllowed, "method-not-allowed", "GET")
	assert.Equal(t, "PUT, DELETE", a.header.Get("Allow"))
}

func TestPagesAreMounted(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	expect(t, r.publish("words", "1.0.0"), http.StatusCreated)
	assert.Equal(t, "./packages", r.get("/").header.Get("Location"))
	for _, path := range []string{"/packages", "/packages/words"} {
		a := r.get(path)
		expect(t, a, http.StatusOK)
		assert.Contains(t, a.body, "Counts &lt;words&gt;")
	}
}

func TestOtherSitesMayOnlyRead(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	const allow = "Access-Control-Allow-Origin"
	read := r.get("/v1/packages/absent", "Origin", "https://example.com")
	assert.Equal(t, "*", read.header.Get(allow))
	assert.Contains(t, read.header.Get("Access-Control-Expose-Headers"), "ETag")
	assert.Equal(t, "*", r.do(http.MethodOptions, "/v1/packages", "", "Access-Control-Request-Method", "GET").header.Get(allow))

	write := r.do(http.MethodOptions, "/v1/packages/words/1.0.0", "", "Access-Control-Request-Method", "PUT")
	expect(t, write, http.StatusMethodNotAllowed)
	assert.Empty(t, write.header.Get(allow))
	assert.Empty(t, r.get("/metrics", "Origin", "https://example.com").header.Get(allow))
}

func TestMetrics(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	expect(t, r.publish("words", "1.0.0"), http.StatusCreated)
	for _, path := range []string{"/v1/packages/words", "/v1/packages/words", "/v1/packages/unheard-of", "/unheard-of"} {
		r.get(path)
	}
	text := r.get("/metrics").body
	for _, line := range []string{
		`gce_registry_packages 1`,
		`gce_registry_database_up 1`,
		`# TYPE gce_registry_requests_total counter`,
		`gce_registry_requests_total{route="GET /v1/packages/{name}",status="200"} 2`,
		`gce_registry_requests_total{route="other",status="404"} 1`,
		`gce_registry_request_duration_seconds_bucket{route="GET /v1/packages/{name}",le="+Inf"} 3`,
	} {
		assert.Contains(t, text, line+"\n")
	}
	assert.NotContains(t, text, "unheard-of")
	assert.Regexp(t, `^((# (HELP|TYPE) \w+ .+|\w+(\{.+\})? [0-9.e+-]+)\n)+$`, text)
}
