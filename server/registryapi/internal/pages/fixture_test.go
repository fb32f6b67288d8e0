package pages

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/admission"
)

const (
	commit = "9fceb02d0ae598e95dc970b74767f19372d61af8"
	markup = `"'></title><script>alert(1)</script><img src=x onerror=alert(2)>`
)

type fields = map[string]any

// A fixture is the pages of a real store.
type fixture struct {
	t       *testing.T
	store   *global.Store
	handler http.Handler
}

func newFixture(t *testing.T) fixture {
	store, err := global.Open(t.Context(), filepath.Join(t.TempDir(), "registry.db"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = store.Close() })
	return fixture{t, store, New(store, admission.NewThrottle(1), admission.NewThrottle(1))}
}

func (f fixture) publish(name, version string, overrides fields) {
	f.t.Helper()
	_, _, err := f.store.Publish(f.t.Context(), "acme", f.release(name, version, overrides))
	require.NoError(f.t, err)
}

func (f fixture) release(name, version string, overrides fields) global.Release {
	f.t.Helper()
	header := fields{
		"name": name, "version": version, "desc": "Does one thing well", "author": "Acme Tools",
		"repo": "https://example.com/acme/" + name, "man": "Manfile", "requirements": []string{},
		"supportedPlatforms": []string{"darwin", "linux", "win32"}, "cmd": "node", "cmd1": "main.js", "args": []string{},
	}
	maps.Copy(header, overrides)
	document, err := json.Marshal(header)
	require.NoError(f.t, err)
	return global.Release{Headerfile: document, Commit: commit, Path: "plugin"}
}

func (f fixture) yank(name, version string) {
	f.t.Helper()
	require.NoError(f.t, f.store.Yank(f.t.Context(), "acme", name, version, true))
}

// publishWordcount publishes a package with every field, and a long history.
func (f fixture) publishWordcount() {
	for minor := range 11 {
		f.publish("wordcount", fmt.Sprintf("1.%d.0", minor), fields{
			"desc":         "Counts the words, lines and sentences of text files, and estimates how long they take to read",
			"category":     []string{"text", "statistics"},
			"requirements": []string{"Node.js 20 or later"},
			"dependencies": fields{"fmt-core": fmt.Sprintf("^1.%d", minor)},
			"warning":      "With --annotate, it rewrites files in place.",
			"variants": []fields{
				{"variant": fields{"theme": "dark"}, "dependencies": fields{"palette": "^2"}},
				{"variant": fields{"theme": "light"}},
			},
			"variantDescriptions": fields{"theme": fields{"dark": "Light on black", "light": "Black on white"}},
		})
	}
	f.yank("wordcount", "1.9.0")
}

// publishHostile publishes a package whose every text tries to break the page, and returns its name.
func (f fixture) publishHostile() string {
	name := strings.Repeat("W", 64)
	text := markup + "\u202egnp.exe Z" + strings.Repeat("\u0301", 40) + " " + strings.Repeat("M", 150)
	f.publish(name, "1.0.0-"+strings.Repeat("x", 40), fields{
		"desc": text, "author": text, "warning": text, "requirements": []string{text}, "category": []string{markup},
		"repo": "ssh://git@example.com/" + name, "dependencies": fields{strings.Repeat("M", 64): ">=1.0.0 <2.0.0"},
		"variants":            []fields{{"variant": fields{"theme": "dark"}}},
		"variantDescriptions": fields{"theme": fields{"dark": text}},
	})
	return name
}

// get takes headers as names and values in turn.
func (f fixture) get(target string, headers ...string) *httptest.ResponseRecorder {
	r := httptest.NewRequestWithContext(f.t.Context(), http.MethodGet, target, nil)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	w := httptest.NewRecorder()
	f.handler.ServeHTTP(w, r)
	return w
}

func (f fixture) body(target string, status int) string {
	f.t.Helper()
	w := f.get(target)
	require.Equal(f.t, status, w.Code, "%s: %s", target, w.Body)
	return w.Body.String()
}

func (f fixture) serve() string {
	server := httptest.NewServer(f.handler)
	f.t.Cleanup(server.Close)
	return server.URL
}
