package appapi_test

import (
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

func TestTheKeyIsSwappedForTheAppsHeaders(t *testing.T) {
	r := start(t)
	r.enableApp("notes")
	key := r.NewKey("editor", keys.Run)
	got := r.send("PATCH", "/apps/NOTES/echo/a%2Fb?k=5&k="+key+"&q=%20&token="+r.Key, "text",
		"Authorization", "Bearer "+key, "Cookie", "k="+key, "Referer", r.URL+"/?k="+key, "X-Own", "kept",
		"Authorization-App-Api", "forged", "EX_APP_ID", "forged", "AA-Request-Id", "forged", "Ex-App-User-Id", "forged",
		"X-Original-URL", "/forged", "Connection", "Upgrade, Ex-App-Id", "Upgrade", "forged")
	require.Equal(t, 200, got.status, "%s", got.body)
	for _, text := range []string{key, r.Key, "forged"} {
		assert.NotContains(t, string(got.body), text)
	}
	seen := servertest.Decode[echo](t, got.body)
	assert.Equal(t, "PATCH /echo/a%2Fb?k=5&q=%20 text", seen.Method+" "+seen.URI+" "+seen.Body)
	assert.Equal(t, credentials("editor", seen.Env["APP_SECRET"]), seen.Headers.Get("Authorization-App-Api"))
	assert.Equal(t, "kept", seen.Headers.Get("X-Own"))
	assert.Equal(t, "/apps/notes", seen.Headers.Get("X-Forwarded-Prefix"))

	for _, query := range []string{"?k=", "?token="} {
		r.refused(r.send("GET", "/apps/notes/echo"+query+key, ""), 401, "unauthorized", "key")
		r.refused(r.send("GET", "/apps/notes/echo"+query+key, "", "Connection", "Upgrade", "Upgrade", "websocket"), 401, "unauthorized", "address")
	}
}

func TestTheLifecycleIsOutOfReach(t *testing.T) {
	r := start(t)
	r.enableApp("notes")
	before := gcetest.AppCalls(t, r.Registry.DataDir("notes"))
	for status, paths := range map[int][]string{
		403: {"init", "enabled?enabled=0", "INIT", "init/", "init/x", "%69nit", "%2569nit", "%25%36%39nit", "enabled;x", "enabled%3Fx", "init%20", "in%09it", "init%00", "init.json", "init%5C"},
		400: {"%2Finit", "%5Cinit", "%2Fhost/init", "%2e/init", "a/%2e%2e/init", "a%2F..%2Finit", "a/..;/init", ";/init", "a/%252e%252e/init"},
		307: {"/init", "./init", "a/../init"}, // to the plain spelling
	} {
		for _, path := range paths {
			assert.Equal(t, status, r.asAdmin("POST", "/apps/notes/"+path).status, path)
		}
	}
	assert.Equal(t, 405, r.asAdmin("TRACE", "/apps/notes/echo").status)
	assert.Equal(t, before, gcetest.AppCalls(t, r.Registry.DataDir("notes")))

	for _, path := range []string{"", "initial", "echo/init", "heartbeat"} {
		assert.Contains(t, r.asAdmin("GET", "/apps/notes/"+path).header.Get("Content-Security-Policy"), "sandbox", "the app answers %q", path)
	}
}

func TestRepliesAreSandboxed(t *testing.T) {
	r := start(t)
	r.enableApp("notes")
	unwanted := []string{"Set-Cookie: a=b", "Service-Worker-Allowed: /", `Clear-Site-Data: "*"`, "Refresh: 0; url=/", "Access-Control-Allow-Credentials: true"}
	query := url.Values{"header": slices.Concat(unwanted, []string{
		"X-Own: kept", "Content-Security-Policy: sandbox allow-same-origin", "Access-Control-Allow-Origin: *", "X-Content-Type-Options: none",
	})}
	frontEnd := strings.Replace(r.URL, "127.0.0.1", "localhost", 1)
	for _, status := range []string{"200", "404", "103"} {
		query.Set("status", status)
		header := r.asAdmin("GET", "/apps/notes/echo?"+query.Encode(), "Origin", frontEnd).header
		for _, line := range unwanted {
			name, _, _ := strings.Cut(line, ":")
			assert.NotContains(t, header, name)
		}
		assert.Equal(t, []string{"sandbox; default-src 'none'; frame-ancestors 'none'"}, header["Content-Security-Policy"])
		assert.Equal(t, []string{"nosniff"}, header["X-Content-Type-Options"])
		assert.Equal(t, []string{frontEnd}, header["Access-Control-Allow-Origin"])
		assert.Equal(t, []string{"kept"}, header["X-Own"])
	}
}

func TestRedirectsStayInTheApp(t *testing.T) {
	r := start(t)
	r.enableApp("notes")
	redirect := func(location string) reply {
		return r.asAdmin("GET", "/apps/notes/echo/a?status=307&header="+url.QueryEscape("Location: "+location))
	}
	own := "http://" + servertest.Decode[echo](t, r.asAdmin("GET", "/apps/notes/echo").body).Host
	for location, want := range map[string]string{
		"b?c=d#e": "/echo/b?c=d#e", "/jrpc": "/jrpc", "../../../jrpc": "/jrpc", own + "/x/": "/x/", own: "/",
		"/apps/notes/x": "/x", "/apps/other/x": "/apps/other/x",
	} {
		got := redirect(location)
		assert.Equal(t, 307, got.status, location)
		assert.Equal(t, "/apps/notes"+want, got.header.Get("Location"), location)
	}
	for _, location := range []string{r.URL + "/jrpc", "//example.com/", "https://example.com/", "/%2e%2e/%2e%2e/jrpc", `/..\..\jrpc`, "javascript:1", "http:x"} {
		r.refused(redirect(location), 502, "app-failed", "outside /apps/notes/")
	}
}

func TestOnlyAnEnabledAppAnswers(t *testing.T) {
	r := start(t)
	r.AddPuppet("plain", nil)
	r.AddFolder(gcetest.AppPackage(t, t.TempDir(), "notes", "stall"))
	r.refused(r.asAdmin("GET", "/apps/absent/echo"), 404, "package-not-found", "absent")
	r.refused(r.asAdmin("GET", "/apps/plain/echo"), 409, "not-an-app", "plain is not an app")
	r.refused(r.asAdmin("GET", "/apps/notes/echo"), 503, "app-not-enabled", "notes is disabled")

	r.call("action", object{"i": "notes", "s": 1})
	servertest.Eventually(t, "init has begun", func() bool {
		return slices.Contains(gcetest.AppCalls(t, r.Registry.DataDir("notes")), "POST /init")
	})
	r.refused(r.asAdmin("GET", "/apps/notes/echo"), 503, "app-not-enabled", "notes is starting")

	r.enableApp("frail")
	r.refused(r.asAdmin("POST", "/apps/frail/crash"), 502, "app-failed", "frail gave no usable reply")
}
