// Package indextest serves wheels, npm packages and Go modules that a test makes, on loopback.
//
//	index := indextest.New(t)
//	index.Wheel("greeting", "1.0", map[string]string{"greeting.py": "WORD = 'hello'"})
//	cmd.Env = append(os.Environ(), index.Env()...)
package indextest

import (
	"archive/zip"
	"bytes"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

// Index is a server for pip, npm and Go. Packages can be added while it runs.
type Index struct {
	URL string

	t        testing.TB
	caches   string
	requests atomic.Int64

	mu          sync.Mutex
	pages       map[string][]byte         // by the path of their URL
	npmVersions map[string]map[string]any // by name, then by version
}

// New starts an empty Index, which ends with the test.
func New(t testing.TB) *Index {
	t.Helper()
	index := &Index{t: t, caches: t.TempDir(), pages: map[string][]byte{}, npmVersions: map[string]map[string]any{}}
	server := httptest.NewServer(http.HandlerFunc(index.serve))
	t.Cleanup(server.Close)
	index.URL = server.URL
	return index
}

// Env returns the variables, as NAME=VALUE, that make pip, uv, npm and Go use this index
// and no other, with caches of the test's own. Only Go's build cache is shared.
func (x *Index) Env() []string {
	return []string{
		"PIP_CONFIG_FILE=" + os.DevNull,
		"PIP_INDEX_URL=" + x.URL + "/simple/",
		"PIP_EXTRA_INDEX_URL=",
		"PIP_FIND_LINKS=",
		"PIP_NO_INDEX=",
		"PIP_NO_CACHE_DIR=1",
		"PIP_DISABLE_PIP_VERSION_CHECK=1",
		"UV_DEFAULT_INDEX=" + x.URL + "/simple/",
		"UV_CACHE_DIR=" + filepath.Join(x.caches, "uv"),
		"npm_config_registry=" + x.URL + "/npm/",
		"npm_config_cache=" + filepath.Join(x.caches, "npm"),
		"npm_config_userconfig=" + filepath.Join(x.caches, "npmrc"),
		"npm_config_update_notifier=false",
		"npm_config_audit=false",
		"GOPROXY=" + x.URL + "/go",
		"GONOPROXY=none",
		"GOSUMDB=off",
		"GOTOOLCHAIN=local",
		"GOMODCACHE=" + filepath.Join(x.caches, "go"),
		"GOFLAGS=-modcacherw", // so that the test's folder can be removed
		"NO_PROXY=127.0.0.1",
		"no_proxy=127.0.0.1",
	}
}

// Setenv gives this process the variables of Env until the test ends. The test cannot be parallel.
func (x *Index) Setenv() {
	for _, entry := range x.Env() {
		name, value, _ := strings.Cut(entry, "=")
		x.t.Setenv(name, value)
	}
}

// Requests returns how many requests the index has had.
func (x *Index) Requests() int { return int(x.requests.Load()) }

func (x *Index) serve(w http.ResponseWriter, r *http.Request) {
	x.requests.Add(1)
	x.mu.Lock()
	page, found := x.pages[r.URL.Path]
	x.mu.Unlock()
	if !found {
		http.NotFound(w, r)
		return
	}
	if strings.HasSuffix(r.URL.Path, "/") {
		w.Header().Set("Content-Type", "text/html")
	}
	w.Header().Set("Cache-Control", "no-cache")
	_, _ = w.Write(page) // the client may have been killed
}

// extend appends to the page at path, which it creates if need be.
func (x *Index) extend(path string, content []byte) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.pages[path] = slices.Concat(x.pages[path], content)
}

func (x *Index) zip(prefix string, files map[string]string) []byte {
	x.t.Helper()
	var archive bytes.Buffer
	writer := zip.NewWriter(&archive)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		file, err := writer.Create(prefix + name)
		require.NoError(x.t, err)
		_, err = file.Write([]byte(files[name]))
		require.NoError(x.t, err)
	}
	require.NoError(x.t, writer.Close())
	return archive.Bytes()
}

// withDefaults returns files, and those of defaults that it lacks.
func withDefaults(files, defaults map[string]string) map[string]string {
	all := maps.Clone(defaults)
	maps.Copy(all, files)
	return all
}
