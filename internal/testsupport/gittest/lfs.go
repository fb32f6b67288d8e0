package gittest

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// LFS is a Git LFS server on loopback. It serves the same objects for every
// repository's path, and takes no uploads.
type LFS struct {
	URL string

	user, password string
	objects        sync.Map // of http.HandlerFunc, by OID
	batches        atomic.Int64
}

// NewLFS starts a server. It asks for a login unless user is "".
func NewLFS(t testing.TB, user, password string) *LFS {
	t.Helper()
	l := &LFS{user: user, password: password}
	server := httptest.NewServer(l)
	t.Cleanup(server.Close)
	l.URL = server.URL
	return l
}

// Config returns a .lfsconfig that names the server.
func (l *LFS) Config() string { return "[lfs]\n\turl = " + l.URL + "/lfs\n" }

// Add stores an object, and returns the pointer to commit in its place.
func (l *LFS) Add(content string) (pointer string) {
	return l.Handle(content, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(content)) })
}

// Handle is Add, but lets the handler answer the object's download.
func (l *LFS) Handle(content string, handler http.HandlerFunc) (pointer string) {
	l.objects.Store(oidOf(content), handler)
	return LFSPointer(content)
}

// Batches returns how many requests the batch API has answered.
func (l *LFS) Batches() int { return int(l.batches.Load()) }

// LFSPointer returns the pointer to content, and stores nothing.
func LFSPointer(content string) string {
	return fmt.Sprintf("version https://git-lfs.github.com/spec/v1\noid sha256:%s\nsize %d\n", oidOf(content), len(content))
}

func oidOf(content string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(content))) }

func (l *LFS) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	user, password, _ := r.BasicAuth()
	if l.user != "" && (user != l.user || password != l.password) {
		w.Header().Set("WWW-Authenticate", `Basic realm="lfs"`)
		w.WriteHeader(http.StatusUnauthorized)
		return
	}
	if strings.HasSuffix(r.URL.Path, "/objects/batch") {
		l.serveBatch(w, r)
		return
	}
	stored, _ := l.objects.Load(path.Base(r.URL.Path))
	handler, isStored := stored.(http.HandlerFunc)
	if !isStored {
		handler = http.NotFound
	}
	handler(w, r)
}

func (l *LFS) serveBatch(w http.ResponseWriter, r *http.Request) {
	var batch struct {
		Objects []map[string]any `json:"objects"`
	}
	decoder := json.NewDecoder(r.Body)
	decoder.UseNumber()
	if err := decoder.Decode(&batch); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}

	for _, object := range batch.Objects {
		oid := fmt.Sprint(object["oid"])
		if _, isStored := l.objects.Load(oid); isStored {
			object["actions"] = map[string]any{"download": map[string]any{"href": l.URL + "/objects/" + oid}}
		} else {
			object["error"] = map[string]any{"code": http.StatusNotFound, "message": "Object does not exist"}
		}
	}
	l.batches.Add(1)
	w.Header().Set("Content-Type", "application/vnd.git-lfs+json")
	_ = json.NewEncoder(w).Encode(batch) //nolint:errchkjson // the client has gone
}
