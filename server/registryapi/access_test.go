package registryapi

import (
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/global"
)

// The statuses in a row of accessTable, in order, are for these. All the tokens but rival's are of the owner.
var credentials = []string{
	"none", "unknown", "revoked", "expired", "read", "other glob", "rival", "basic", "same glob", "publish",
}

const (
	allServed  = "200 200 200 200 200 200 200 200 200 200"
	anyToken   = "401 401 401 401 200 200 200 200 200 200"
	withinGlob = "401 401 401 401 200 403 200 200 200 200"
	ownersOnly = "401 401 401 401 403 403 403 401 200 200"
	redirected = "302 302 302 302 302 302 302 302 302 302"
)

// accessTable has a row for each route's pattern. A write that succeeds must do so again.
var accessTable = map[string]struct{ path, public, private string }{
	"GET /v1/packages":                                  {"/v1/packages", allServed, anyToken},
	"GET /v1/packages/{name}":                           {"/v1/packages/words", allServed, withinGlob},
	"GET /v1/packages/{name}/{version}/Headerfile.json": {"/v1/packages/words/1.0.0/Headerfile.json", allServed, withinGlob},
	"GET /v1/packages/{name}/{version}/takedown":        {"/v1/packages/words/1.0.0/takedown", allServed, withinGlob},
	"GET /v1/packages/{name}/{version}/manual":          {"/v1/packages/words/1.0.0/manual", allServed, withinGlob},
	"GET /v1/packages/{name}/chain":                     {"/v1/packages/words/chain", allServed, withinGlob},
	"GET /v1/packages/{name}/owners":                    {"/v1/packages/words/owners", allServed, withinGlob},
	"GET /v1/whoami":                                    {"/v1/whoami", anyToken, anyToken},

	"PUT /v1/packages/{name}/{version}":           {"/v1/packages/words/1.0.0", ownersOnly, ownersOnly},
	"PUT /v1/packages/{name}/{version}/yank":      {"/v1/packages/words/0.1.0/yank", ownersOnly, ownersOnly},
	"DELETE /v1/packages/{name}/{version}/yank":   {"/v1/packages/words/0.1.0/yank", ownersOnly, ownersOnly},
	"PUT /v1/packages/{name}/owners/{account}":    {"/v1/packages/words/owners/colleague", ownersOnly, ownersOnly},
	"DELETE /v1/packages/{name}/owners/{account}": {"/v1/packages/words/owners/leaver", ownersOnly, ownersOnly},

	"GET /{$}":                {"/", redirected, redirected},
	"GET /packages":           {"/packages", allServed, anyToken},
	"GET /packages/{name...}": {"/packages/words", allServed, "401 401 401 401 200 404 200 200 200 200"},
	"GET /healthz":            {"/healthz", allServed, allServed},
	"GET /metrics":            {"/metrics", allServed, anyToken},
}

func (r rig) newToken(opts global.TokenOptions) string {
	secret, err := r.store.CreateToken(r.t.Context(), "acme", opts)
	require.NoError(r.t, err)
	return secret
}

func basicLogin(secret string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte("anyone:"+secret))
}

// authorizations returns the header for each of the credentials.
func (r rig) authorizations() map[string]string {
	revoked := r.newToken(global.TokenOptions{})
	require.NoError(r.t, r.store.RevokeToken(r.t.Context(), global.TokenID(revoked)))
	return map[string]string{
		"none":       "",
		"unknown":    "Bearer gce_unknown",
		"revoked":    "Bearer " + revoked,
		"expired":    "Bearer " + r.newToken(global.TokenOptions{Expires: time.Now().Add(-time.Hour)}),
		"read":       "Bearer " + r.newToken(global.TokenOptions{Scope: global.ScopeRead}),
		"other glob": "Bearer " + r.newToken(global.TokenOptions{Package: "lines-*"}),
		"rival":      "Bearer " + addToken(r.t, r.store, "rival"),
		"basic":      basicLogin(r.token),
		"same glob":  "Bearer " + r.newToken(global.TokenOptions{Package: "W*", Expires: time.Now().Add(time.Hour)}),
		"publish":    "Bearer " + r.token,
	}
}

// withManual adds a manual, which must need no escaping beyond Go's, to the body of a release.
func withManual(body, manual string) string {
	return fmt.Sprintf(`{"manual":%q,%s`, manual, strings.TrimPrefix(body, "{"))
}

func TestEveryRouteWithEveryKindOfToken(t *testing.T) {
	t.Parallel()
	var patterns []string
	for _, route := range new(api).routes() {
		patterns = append(patterns, route.pattern)
	}
	require.ElementsMatch(t, patterns, slices.Collect(maps.Keys(accessTable)), "A is served, and B is in accessTable")

	for _, private := range []bool{false, true} {
		t.Run(fmt.Sprint("private=", private), func(t *testing.T) {
			t.Parallel()
			r := newRig(t, Options{Private: private})
			release := withManual(releaseBody("words", "1.0.0"), "Counts.")
			expect(t, r.publish("words", "0.1.0"), http.StatusCreated)
			expect(t, r.do(http.MethodPut, "/v1/packages/words/1.0.0", release), http.StatusCreated)
			addToken(t, r.store, "colleague")
			addToken(t, r.store, "leaver")
			authorizations := r.authorizations()

			for pattern, row := range accessTable {
				method, _, _ := strings.Cut(pattern, " ")
				var statuses []string
				// Backwards, so that the caches are warm when the strangers come.
				for _, credential := range slices.Backward(credentials) {
					expect(t, r.do(http.MethodPut, "/v1/packages/words/owners/leaver", ""), http.StatusOK)
					a := r.with("").do(method, row.path, release, "Authorization", authorizations[credential])
					statuses = slices.Insert(statuses, 0, strconv.Itoa(a.status))
					if private && method == http.MethodGet && row.path != "/" {
						assert.Regexp(t, "^(private, no-cache|no-store)$", a.header.Get("Cache-Control"), pattern)
					}
				}
				want := row.public
				if private {
					want = row.private
				}
				assert.Equal(t, want, strings.Join(statuses, " "), "%s for %q", pattern, credentials)
			}
		})
	}
}

func TestAStrangerLearnsNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{Private: true})
	expect(t, r.publish("words", "1.0.0"), http.StatusCreated)
	stranger := r.with("")

	for _, format := range []string{"/v1/packages/%s", "/v1/packages?q=%s", "/v1/packages/%s/owners", "/packages/%s"} {
		path := fmt.Sprintf(format, "words")
		served := r.get(path, "Origin", "https://example.com")
		expect(t, served, http.StatusOK)
		assert.Contains(t, served.header.Values("Vary"), "Authorization")
		assert.Empty(t, served.header.Get("Access-Control-Allow-Origin"))
		unchanged := r.get(path, "If-None-Match", served.header.Get("ETag"))
		expect(t, unchanged, http.StatusNotModified)
		assert.Equal(t, "private, no-cache", unchanged.header.Get("Cache-Control"))

		existing := stranger.get(path, "If-None-Match", served.header.Get("ETag"))
		absent := stranger.get(fmt.Sprintf(format, "lines"), "If-None-Match", "*")
		expect(t, existing, http.StatusUnauthorized)
		existing.header.Del("Date")
		absent.header.Del("Date")
		assert.Equal(t, absent, existing)
		expect(t, stranger.do(http.MethodHead, path, ""), http.StatusUnauthorized)
	}
	assert.Contains(t, stranger.get("/packages").header.Get("WWW-Authenticate"), "Basic ")
	assert.Contains(t, stranger.get("/v1/packages").header.Get("WWW-Authenticate"), "Bearer ")
}

func TestAGlobLimitsListsSearchesAndPages(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{Private: true})
	for _, name := range []string{"tool-a1", "tool-secret", "tool-b1", "tool-c1", "secret"} {
		expect(t, r.publish(name, "1.0.0"), http.StatusCreated)
	}
	for _, glob := range []string{"Tool-?1", "*1"} {
		limited := r.with(r.newToken(global.TokenOptions{Package: glob}))
		for _, query := range []string{"limit=2", "limit=2&q=counts"} {
			expect(t, r.get("/v1/packages?"+query+"&cursor="), http.StatusOK) // the cache now has the whole page
			var names []string
			var page global.Page
			for range 2 {
				page = decode[global.Page](t, limited.get("/v1/packages?"+query+"&cursor="+page.Next), http.StatusOK)
				for _, p := range page.Packages {
					names = append(names, p.Name)
				}
			}
			assert.Equal(t, []string{"tool-a1", "tool-b1", "tool-c1"}, names)
			assert.Empty(t, page.Next)
		}
		for _, path := range []string{"/packages", "/packages?q=counts", "/packages/tool"} {
			assert.Contains(t, limited.get(path).body, "tool-a1", path)
			assert.NotContains(t, limited.get(path).body, "secret", path)
		}
		assert.Contains(t, limited.get("/packages").body, "3 packages")
		for _, name := range []string{"secret", "absent"} {
			refused(t, limited.get("/v1/packages/"+name), http.StatusForbidden, "forbidden", "reads only")
			assert.Contains(t, limited.get("/packages/"+name).body, "No package is named "+name)
		}
	}
}

func TestOwnersAndTheAudit(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	expect(t, r.publish("words", "1.0.0"), http.StatusCreated)
	const owners = "/v1/packages/words/owners"
	colleague := r.with(addToken(t, r.store, "yank")) // its path also fits the route that yanks
	assert.JSONEq(t, `{"owners":["acme"]}`, r.get(owners).body)
	assert.JSONEq(t, `{"owners":["acme","yank"]}`, r.do(http.MethodPut, owners+"/yank", "").body)
	expect(t, colleague.publish("words", "2.0.0"), http.StatusCreated)
	expect(t, colleague.do(http.MethodDelete, owners+"/acme", ""), http.StatusOK)
	assert.JSONEq(t, `{"owners":["yank"]}`, r.get(owners).body)
	expect(t, colleague.do(http.MethodDelete, owners+"/yank", ""), http.StatusBadRequest)
	assert.Equal(t, "PUT, DELETE", r.get(owners+"/yank").header.Get("Allow"))

	caller := decode[global.Caller](t, colleague.get("/v1/whoami"), http.StatusOK)
	assert.Equal(t, global.Caller{Account: "yank", TokenID: global.TokenID(colleague.token), Scope: global.ScopePublish}, caller)
	var done []global.AuditAction
	for entry, err := range r.store.Audit(t.Context()) {
		require.NoError(t, err)
		if entry.Token == caller.TokenID {
			done = append(done, entry.Action)
		}
	}
	assert.Equal(t, []global.AuditAction{global.ActionTokenAdd, global.ActionPublish, global.ActionOwnerRemove}, done)
}

func TestTheLargestManualFitsHoweverItIsEscaped(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	escaped := strings.Repeat(`\u003c`, global.MaxManualSize)
	body := strings.Replace(withManual(releaseBody("words", "1.0.0"), "TEXT"), "TEXT", escaped, 1)
	expect(t, r.do(http.MethodPut, "/v1/packages/words/1.0.0", body), http.StatusCreated)
	manual := decode[global.Manual](t, r.get("/v1/packages/words/1.0.0/manual"), http.StatusOK)
	assert.Equal(t, global.MaxManualSize, strings.Count(manual.Text, "<"))
}
