package main

import (
	"context"
	"net/http"
	"net/http/cgi"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
)

// A gitServer serves smart HTTP on loopback, with git's own http-backend.
type gitServer struct {
	lab       *lab
	root, url string
	sent      atomic.Int64 // the bytes of all answers so far, without their headers
	stop      func()
}

// git is a git command that reads no settings of the machine.
func (l *lab) git(args ...string) command {
	settings := []string{"git", "-c", "user.name=acme", "-c", "user.email=acme@example.com"}
	return l.command(append(settings, args...)...).withEnv("GIT_CONFIG_NOSYSTEM=1")
}

// serveGit starts a server. The caller must stop it.
func (l *lab) serveGit() (*gitServer, error) {
	program, err := exec.LookPath("git")
	if err != nil {
		return nil, err
	}
	g := &gitServer{lab: l, root: l.path("repositories")}
	if err := os.Mkdir(g.root, 0o700); err != nil {
		return nil, err
	}

	backend := &cgi.Handler{
		Path: program,
		Args: []string{"http-backend"},
		Dir:  g.root,
		Env:  []string{"GIT_PROJECT_ROOT=" + g.root, "GIT_HTTP_EXPORT_ALL=1", "GIT_CONFIG_NOSYSTEM=1"},
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		backend.ServeHTTP(countedResponse{ResponseWriter: w, sent: &g.sent}, r)
	}))
	g.url = server.URL
	g.stop = server.Close
	return g, nil
}

// A countedResponse adds the size of its body to sent.
type countedResponse struct {
	http.ResponseWriter
	sent *atomic.Int64
}

func (w countedResponse) Write(p []byte) (int, error) {
	w.sent.Add(int64(len(p)))
	return w.ResponseWriter.Write(p)
}

// addPackage serves a repository of one commit, with a package and the files
// that fill writes. It is packed, as on a git host. The result is its URL.
func (g *gitServer) addPackage(ctx context.Context, name string, fill func(dir string) error) (string, error) {
	dir := filepath.Join(g.root, name)
	url := g.url + "/" + name
	if err := writePackage(dir, name, url); err != nil {
		return "", err
	}
	if err := fill(dir); err != nil {
		return "", err
	}
	if _, err := g.gitIn(ctx, name, "init"); err != nil {
		return "", err
	}
	if _, err := g.commit(ctx, name); err != nil {
		return "", err
	}
	if err := g.pack(ctx, name); err != nil {
		return "", err
	}
	return url, nil
}

// commit commits all the files of a repository, and returns the commit's id.
func (g *gitServer) commit(ctx context.Context, name string) (string, error) {
	if _, err := g.gitIn(ctx, name, "add", "."); err != nil {
		return "", err
	}
	if _, err := g.gitIn(ctx, name, "commit", "--quiet", "-m", "Release"); err != nil {
		return "", err
	}
	return g.gitIn(ctx, name, "rev-parse", "HEAD")
}

func (g *gitServer) pack(ctx context.Context, name string) error {
	_, err := g.gitIn(ctx, name, "repack", "-ad")
	return err
}

// gitIn runs git in a repository, and returns its output.
func (g *gitServer) gitIn(ctx context.Context, name string, args ...string) (string, error) {
	git := g.lab.git(args...)
	git.dir = filepath.Join(g.root, name)
	return git.output(ctx)
}
