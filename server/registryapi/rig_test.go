package registryapi

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/web"
)

const patience, tick = time.Minute, 10 * time.Millisecond

// visitor is a client of one server, with or without a token.
type visitor struct {
	t          testing.TB
	url, token string
}

// rig is a registry on a real socket, visited by the account "acme".
type rig struct {
	visitor
	store *global.Store
}

func newRig(t testing.TB, options Options) rig {
	store := openStore(t, filepath.Join(t.TempDir(), "registry.db"))
	server := httptest.NewServer(New(store, options))
	t.Cleanup(server.Close)
	return rig{visitor{t, server.URL, addToken(t, store, "acme")}, store}
}

func openStore(t testing.TB, location string) *global.Store {
	store, err := global.Open(t.Context(), location)
	require.NoError(t, err)
	t.Cleanup(func() { store.Close() })
	return store
}

func addToken(t testing.TB, store *global.Store, account string) string {
	token, err := store.AddToken(t.Context(), account)
	require.NoError(t, err)
	return token
}

func (v visitor) with(token string) visitor { return visitor{v.t, v.url, token} }

type answer struct {
	status int
	header http.Header
	body   string
}

// do makes a request with headers given as name and value. If there is no
// reply, the answer has status 0 and the cause as its body.
func (v visitor) do(method, path, body string, headers ...string) answer {
	request, err := http.NewRequestWithContext(v.t.Context(), method, v.url+path, strings.NewReader(body))
	if err != nil {
		return answer{body: err.Error()}
	}
	if v.token != "" {
		request.Header.Set("Authorization", "Bearer "+v.token)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return answer{body: err.Error()}
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		return answer{body: err.Error()}
	}
	return answer{response.StatusCode, response.Header, string(text)}
}

func (v visitor) get(path string, headers ...string) answer {
	return v.do(http.MethodGet, path, "", headers...)
}

func (v visitor) publish(name, version string, fields ...any) answer {
	return v.do(http.MethodPut, "/v1/packages/"+name+"/"+version, releaseBody(name, version, fields...))
}

func (v visitor) read(name string) global.Package {
	v.t.Helper()
	return decode[global.Package](v.t, v.get("/v1/packages/"+name), http.StatusOK)
}

// releaseBody is a valid release, but for the Headerfile's fields given as name and value.
func releaseBody(name, version string, fields ...any) string {
	header := map[string]any{
		"author": "acme", "name": name, "version": version, "repo": "https://example.com/" + name,
		"man": "Manfile", "desc": "Counts <words> & lines", "requirements": []string{},
		"supportedPlatforms": []string{"linux"}, "cmd": "sh", "cmd1": "main.sh", "args": []string{},
	}
	for i := 0; i < len(fields); i += 2 {
		header[fields[i].(string)] = fields[i+1]
	}
	body, _ := web.Encode(map[string]any{"headerfile": header, "commit": strings.Repeat("a", 40)}) // strings always encode
	return string(body)
}

func expect(t testing.TB, a answer, status int) {
	t.Helper()
	require.Equal(t, status, a.status, a.body)
}

func decode[T any](t testing.TB, a answer, status int) (value T) {
	t.Helper()
	expect(t, a, status)
	require.Equal(t, "application/json", a.header.Get("Content-Type"))
	require.NoError(t, json.Unmarshal([]byte(a.body), &value), a.body)
	return value
}

func refused(t testing.TB, a answer, status int, category, title string) web.Problem {
	t.Helper()
	problem := decode[web.Problem](t, a, status)
	assert.Equal(t, "/error/"+category, problem.Type)
	assert.Contains(t, problem.Title, title)
	return problem
}

// together runs do n times at once, and returns how often each status came.
func together(n int, do func(i int) answer) map[int]int {
	var mu sync.Mutex
	var all sync.WaitGroup
	statuses := map[int]int{}
	for i := range n {
		all.Go(func() {
			status := do(i).status
			mu.Lock()
			defer mu.Unlock()
			statuses[status]++
		})
	}
	all.Wait()
	return statuses
}
