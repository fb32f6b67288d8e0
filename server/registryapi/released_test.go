package registryapi

import (
	"encoding/json"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// releasedPackage is a package as the first release of gce decodes it.
type releasedPackage struct {
	Name, Owner, Latest string
	Versions            []struct {
		Version, Commit, Path string
		Yanked                bool
		Published             time.Time
		Headerfile            json.RawMessage
	}
}

// The first release of gce sends these requests. It sends its token only on writes.
func TestTheReleasedClientsRequests(t *testing.T) {
	t.Parallel()
	const (
		header = `{"author":"acme","name":"words","version":"1.0.0","repo":"https://example.com/words","man":"Manfile",` +
			`"desc":"Counts","requirements":[],"supportedPlatforms":["linux"],"cmd":"sh","cmd1":"main.sh","args":[]}`
		commit  = "0123456789abcdef0123456789abcdef01234567"
		release = `{"headerfile":` + header + `,"commit":"` + commit + `","path":""}` + "\n"
	)
	readHeaders := []string{"Accept", "application/json", "User-Agent", "gce"}
	writeHeaders := append([]string{"Content-Type", "application/json"}, readHeaders...)
	r := newRig(t, Options{})
	reader := r.with("")

	expect(t, r.do(http.MethodPut, "/v1/packages/words/1.0.0", release, writeHeaders...), http.StatusCreated)
	expect(t, r.do(http.MethodPut, "/v1/packages/words/1.0.0", release, writeHeaders...), http.StatusOK)
	expect(t, r.do(http.MethodPut, "/v1/packages/words/1.0.0/yank", "", writeHeaders...), http.StatusOK)
	expect(t, r.do(http.MethodDelete, "/v1/packages/words/1.0.0/yank", "", writeHeaders...), http.StatusOK)

	// A newer client adds what the released one knows nothing of.
	addToken(t, r.store, "colleague")
	expect(t, r.do(http.MethodPut, "/v1/packages/words/owners/colleague", ""), http.StatusOK)
	newer := withManual(releaseBody("words", "2.0.0"), "Use it.")
	expect(t, r.do(http.MethodPut, "/v1/packages/words/2.0.0", newer), http.StatusCreated)

	p := decode[releasedPackage](t, reader.get("/v1/packages/words", readHeaders...), http.StatusOK)
	assert.Equal(t, "acme", p.Owner)
	assert.Equal(t, "2.0.0", p.Latest)
	require.Len(t, p.Versions, 2)
	assert.Equal(t, commit, p.Versions[1].Commit)
	assert.JSONEq(t, header, string(p.Versions[1].Headerfile))

	type releasedPage struct {
		Packages []struct{ Name, Owner, Version string }
	}
	page := decode[releasedPage](t, reader.get("/v1/packages?limit=20&q=words", readHeaders...), http.StatusOK)
	assert.Equal(t, []struct{ Name, Owner, Version string }{{"words", "acme", "2.0.0"}}, page.Packages)
	refused(t, reader.get("/v1/packages/absent", readHeaders...), http.StatusNotFound, "package-not-found", "no package")
}
