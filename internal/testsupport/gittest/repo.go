package gittest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Repo is a repository on a server, with a work tree. Its branch is main.
type Repo struct {
	URL  string
	Dir  string // the work tree, whose origin is URL
	Bare string // the server's own folder for it

	server *Server
}

// Repo creates an empty repository.
func (s *Server) Repo(t testing.TB, name string) *Repo {
	t.Helper()
	return s.RepoAt(t, name, t.TempDir())
}

// RepoAt is Repo with dir for the work tree. If dir is a work tree already, it
// keeps its commits and gets the new repository for its origin.
func (s *Server) RepoAt(t testing.TB, name, dir string) *Repo {
	t.Helper()
	r := &Repo{URL: s.URL + "/" + name + ".git", Dir: dir, Bare: filepath.Join(s.root, name+".git"), server: s}
	initialize(t, r.Bare, "[core]\nbare = true\n")
	// Pushes go straight to the folder, so that they need no password.
	initialize(t, r.gitDir(), fmt.Sprintf(`[remote "origin"]
url = %q
pushurl = %q
fetch = +refs/heads/*:refs/remotes/origin/*
[branch "main"]
remote = origin
merge = refs/heads/main
`, r.URL, r.Bare))
	return r
}

func (r *Repo) gitDir() string { return filepath.Join(r.Dir, ".git") }

// Commit writes files, commits the whole work tree, pushes the current branch
// and returns the commit. A file that starts with #! is made executable.
func (r *Repo) Commit(t testing.TB, files map[string]string) string {
	t.Helper()
	for name, content := range files {
		perm := os.FileMode(0o644)
		if strings.HasPrefix(content, "#!") {
			perm = 0o755
		}
		write(t, filepath.Join(r.Dir, name), content, perm)
	}
	r.Git(t, "add", "--all")
	r.Git(t, "commit", "--quiet", "--allow-empty", "--message=Change files")
	return push(t, r.gitDir(), r.Bare)
}

// Git runs git in the work tree, and returns its output without the spaces
// around it.
func (r *Repo) Git(t testing.TB, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	// Housekeeping in the background would outlive the test.
	settings := []string{"-c", "gc.auto=0", "-c", "maintenance.auto=false"}
	git := exec.CommandContext(t.Context(), r.server.git, append(settings, args...)...)
	git.Dir = r.Dir
	git.Env = r.server.env
	git.Stderr = &stderr
	out, err := git.Output()
	require.NoError(t, err, "git %s: %s", strings.Join(args, " "), &stderr)
	return strings.TrimSpace(string(out))
}

// Delete removes the repository from the server.
func (r *Repo) Delete(t testing.TB) {
	t.Helper()
	require.NoError(t, os.RemoveAll(r.Bare))
}
