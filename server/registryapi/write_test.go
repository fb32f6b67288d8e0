package registryapi

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry/global"
)

func TestAVersionNeverChanges(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	first := decode[global.Version](t, r.publish("Words", "1.2"), http.StatusCreated)
	assert.Equal(t, "1.2.0", first.Version)

	again := r.do(http.MethodPut, "/v1/packages/words/v1.2.0", releaseBody("Words", "1.2"))
	assert.Equal(t, first, decode[global.Version](t, again, http.StatusOK))
	problem := refused(t, r.publish("Words", "1.2", "desc", "Another"), http.StatusConflict, "conflict", "Words 1.2.0")
	assert.Contains(t, problem.Detail, "raise the version")
	want := global.Package{Name: "Words", Owner: "acme", Owners: []string{"acme"}, Latest: "1.2.0", Versions: []global.Version{first}}
	assert.Equal(t, want, r.read("WORDS"))
}

func TestAHundredVersionsAtOnce(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{PublishRate: DefaultPublishRate})
	statuses := together(100, func(i int) answer {
		version := fmt.Sprintf("1.%d.0", i)
		published := r.publish("words", version)
		assert.Contains(t, r.get("/v1/packages/words").body, `"`+version+`"`, "a writer reads its own write")
		return published
	})
	assert.Equal(t, map[int]int{http.StatusCreated: 100}, statuses)
	p := r.read("words")
	assert.Len(t, p.Versions, 100)
	assert.Equal(t, "1.99.0", p.Latest)
}

func TestBadReleasesAreRefused(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	valid := releaseBody("words", "1.0.0")
	for _, c := range []struct{ body, title string }{
		{releaseBody("words", "1.0.0", "repo", ""), "repo"},
		{releaseBody("words", "1.0.0", "repo", "/srv/words"), "repo"},
		{releaseBody("words", "1.0.0", "repo", "file:///srv/words"), "repo"},
		{releaseBody("words", "1.0.0", "repo", "https://acme:hunter2@example.com/words"), "repo"},
		{releaseBody("other", "1.0.0"), `name: the URL has "words"`},
		{releaseBody("words", "2.0.0"), `version: the URL has "1.0.0"`},
		{strings.Replace(valid, "aaaa", "", 1), "commit"},
		{`{"path":"../up",` + valid[1:], "path"},
		{`{"pth":"sub",` + valid[1:], `unknown field "pth"`},
		{`{}`, "headerfile"},
		{`not JSON`, "JSON"},
	} {
		a := r.do(http.MethodPut, "/v1/packages/words/1.0.0", c.body)
		refused(t, a, http.StatusBadRequest, "bad-request", c.title)
		assert.NotContains(t, a.body, "hunter2")
	}
	refused(t, r.publish("words", "1.0.0", "desc", strings.Repeat("x", headerfile.MaxSize)), http.StatusRequestEntityTooLarge, "too-large", "256 KiB")
	assert.JSONEq(t, `{"packages": [], "next": ""}`, r.get("/v1/packages").body)

	small := newRig(t, Options{MaxBody: 100})
	refused(t, small.publish("words", "1.0.0"), http.StatusRequestEntityTooLarge, "too-large", "100 B")
}

func TestOnlyTheOwnerWrites(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	expect(t, r.publish("words", "1.0.0"), http.StatusCreated)
	rival := r.with(addToken(t, r.store, "rival"))
	tokens, err := r.store.Tokens(t.Context())
	require.NoError(t, err)
	require.NoError(t, r.store.RevokeToken(t.Context(), tokens[0].ID))

	for _, route := range []string{"PUT /v1/packages/words/2.0.0", "PUT /v1/packages/words/1.0.0/yank", "DELETE /v1/packages/words/1.0.0/yank"} {
		method, path, _ := strings.Cut(route, " ")
		body := releaseBody("words", "2.0.0")
		anonymous := r.with("").do(method, path, body)
		refused(t, anonymous, http.StatusUnauthorized, "unauthorized", "needs a token")
		assert.Contains(t, anonymous.header.Get("WWW-Authenticate"), "Bearer")
		refused(t, r.do(method, path, body), http.StatusUnauthorized, "unauthorized", "revoked")
		refused(t, rival.do(method, path, body), http.StatusForbidden, "forbidden", "acme")
	}
}

func TestYankAndUndo(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	expect(t, r.publish("words", "1.0.0"), http.StatusCreated)
	expect(t, r.publish("words", "2.0.0"), http.StatusCreated)
	assert.Equal(t, "2.0.0", r.read("words").Latest)

	assert.JSONEq(t, `{"yanked": true}`, r.do(http.MethodPut, "/v1/packages/words/2.0.0/yank", "").body)
	assert.Equal(t, "1.0.0", r.read("words").Latest)
	expect(t, r.get("/v1/packages/words/2.0.0/Headerfile.json"), http.StatusOK)

	assert.JSONEq(t, `{"yanked": false}`, r.do(http.MethodDelete, "/v1/packages/words/2.0.0/yank", "").body)
	assert.Equal(t, "2.0.0", r.read("words").Latest)
	refused(t, r.do(http.MethodPut, "/v1/packages/words/3.0.0/yank", ""), http.StatusNotFound, "package-not-found", "3.0.0")
}
