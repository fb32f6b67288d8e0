package registryapi

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/global"
)

// newMixedRig has words 1.0.0 in format 1, and words 2.0.0 and fresh 1.0.0 in format 2.
func newMixedRig(t *testing.T) rig {
	r := newRig(t, Options{})
	expect(t, r.publish("words", "1.0.0", "desc", "Counts slowly"), http.StatusCreated)
	expect(t, r.publish("words", "2.0.0", "format", 2, "desc", "Counts quickly",
		"license", "MIT <b>", "homepage", "https://example.com/words",
		"commands", map[string]any{"tally": map[string]any{"desc": "Tallies <i>"}}), http.StatusCreated)
	expect(t, r.publish("fresh", "1.0.0", "format", 2), http.StatusCreated)
	return r
}

func (v visitor) listed(query string) (found []string) {
	v.t.Helper()
	for _, s := range decode[global.Page](v.t, v.get("/v1/packages"+query), http.StatusOK).Packages {
		found = append(found, s.Name+" "+s.Version)
	}
	return found
}

// The requests without a format are those that a gce that knows only format 1 sends.
func TestFormat2IsShownOnlyToClientsThatAsk(t *testing.T) {
	t.Parallel()
	r := newMixedRig(t)

	for range 2 { // the second round is answered from the cache
		asked := r.get("/v1/packages/words?format=2")
		all := decode[global.Package](t, asked, http.StatusOK)
		assert.Equal(t, "2.0.0", all.Latest)
		require.Len(t, all.Versions, 2)
		assert.Equal(t, asked.body, r.get("/v1/packages/words?format=3").body)

		old := decode[global.Package](t, r.get("/v1/packages/words", "If-None-Match", asked.header.Get("Etag")), http.StatusOK)
		assert.Equal(t, "1.0.0", old.Latest)
		assert.Equal(t, all.Versions[1:], old.Versions)
		assert.JSONEq(t, `{"name": "fresh", "owner": "acme", "owners": ["acme"], "latest": "", "versions": []}`,
			r.get("/v1/packages/fresh").body, "a 404 would send the client on to another registry's package of that name")

		expect(t, r.get("/v1/packages/words/2.0.0/Headerfile.json?format=2"), http.StatusOK)
		expect(t, r.get("/v1/packages/words/2.0.0/Headerfile.json"), http.StatusNotFound)
		expect(t, r.get("/v1/packages/words/1.0.0/Headerfile.json"), http.StatusOK)

		assert.Equal(t, []string{"fresh 1.0.0", "words 2.0.0"}, r.listed("?format=2"))
		assert.Equal(t, []string{"words 2.0.0"}, r.listed("?format=2&q=quickly"))
		assert.Empty(t, r.listed("?format=2&q=slowly"))
		assert.Equal(t, []string{"words 1.0.0"}, r.listed("?q="))
		assert.Equal(t, []string{"words 1.0.0"}, r.listed("?q=slowly"))
		assert.Empty(t, r.listed("?q=quickly"))
		assert.Empty(t, r.listed("?q=fresh"))
	}

	for _, path := range []string{"?format=x", "/words?format=0", "/words/1.0.0/Headerfile.json?format=-1"} {
		refused(t, r.get("/v1/packages"+path), http.StatusBadRequest, "bad-request", "is not a format")
	}
}

func TestPagesShowEveryFormat(t *testing.T) {
	t.Parallel()
	r := newMixedRig(t)

	assert.Contains(t, r.get("/packages").body, `href="./packages/fresh"`)
	page := r.get("/packages/words").body
	for _, want := range []string{
		"<code>tally</code>", "Tallies &lt;i&gt;", "MIT &lt;b&gt;", `href="https://example.com/words"`,
		`href="../v1/packages/words/2.0.0/Headerfile.json?format=2"`, "?version=1.0.0",
	} {
		assert.Contains(t, page, want)
	}
	assert.NotContains(t, r.get("/packages/words?version=1.0.0").body, `id="commands"`)
}

func TestPublishingFormat2(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})

	refused(t, r.publish("a", "1.0.0", "format", 2, "author", " "), http.StatusBadRequest, "bad-request", "author: is blank")
	refused(t, r.publish("a", "1.0.0", "format", 2, "repo", ""), http.StatusBadRequest, "bad-request", "repo: is blank")
	refused(t, r.publish("a", "1.0.0", "format", 3), http.StatusBadRequest, "bad-request", "update gce")

	claimsFormat2 := strings.Replace(releaseBody("a", "1.0.0"), "{", `{"format": 2,`, 1)
	refused(t, r.do(http.MethodPut, "/v1/packages/a/1.0.0", claimsFormat2), http.StatusBadRequest, "bad-request", "format: ")
	expect(t, r.publish("a", "1.0.0", "author", ""), http.StatusCreated)
}
