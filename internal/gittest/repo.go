package gittest

import (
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
	r := &Repo{URL: s.URL + "/" + name + ".git", Dir: t.TempDir(), Bare: filepath.Join(s.root, name+".git"), server: s}
	r.Git(t, "init", "--quiet", "--template=", "--initial-branch=main", "--bare", r.Bare)
	r.Git(t, "init", "--quiet", "--template=", "--initial-branch=main")
	r.Git(t, "remote", "add", "origin", r.URL)
	// Pushes go straight to the folder, so that they need no password.
	r.Git(t, "config", "remote.origin.pushurl", r.Bare)
	return r
}

// Commit writes files, commits the whole work tree, pushes the current branch
// and returns the commit. A file that starts with #! is made executable.
func (r *Repo) Commit(t testing.TB, files map[string]string) string {
	t.Helper()
	for name, content := range files {
		path, perm := filepath.Join(r.Dir, name), os.FileMode(0o644)
		if strings.HasPrefix(content, "#!") {
			perm = 0o755
		}
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(t, os.WriteFile(path, []byte(content), perm))
	}
	r.Git(t, "add", "--all")
	r.Git(t, "commit", "--quiet", "--allow-empty", "--message=Change files")
	r.Git(t, "push", "--quiet", "--force", "--set-upstream", "origin", "HEAD")
	return r.Git(t, "rev-parse", "HEAD")
}

// Git runs git in the work tree, and returns its output without the spaces
// around it.
func (r *Repo) Git(t testing.TB, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	// Housekeeping in the background would outlive the test.
	git := exec.CommandContext(t.Context(), r.server.git, append([]string{"-c", "gc.auto=0", "-c", "maintenance.auto=false"}, args...)...)
	git.Dir, git.Env, git.Stderr = r.Dir, r.server.env, &stderr
	out, err := git.Output()
	require.NoError(t, err, "git %s: %s", strings.Join(args, " "), &stderr)
	return strings.TrimSpace(string(out))
}

// Delete removes the repository from the server.
func (r *Repo) Delete(t testing.TB) {
	t.Helper()
	require.NoError(t, os.RemoveAll(r.Bare))
}
