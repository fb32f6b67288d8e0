package main

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

const incompressibleSize = 64 << 10

func incompressible(seed byte) string {
	data := make([]byte, incompressibleSize)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return string(data)
}

// commitAfterLargeOne commits a version of the tool whose parent has a large file, which it lacks itself.
func commitAfterLargeOne(t *testing.T, repo *gittest.Repo, version string, seed byte) string {
	t.Helper()
	repo.Commit(t, map[string]string{"data": incompressible(seed)})
	files := toolFiles(t, version, repo.URL)
	files["data"] = ""
	return repo.Commit(t, files)
}

func TestGitSendsAnOldCommitAlone(t *testing.T) {
	t.Parallel()
	u, server, repo := newHTTPSUser(t)
	old := commitAfterLargeOne(t, repo, "1.1.0", 1)
	repo.Commit(t, map[string]string{"data": incompressible(2)})
	require.NotContains(t, u.must("git", "ls-remote", repo.URL), old)

	u.must("gce", "pkg", "install", "--yes", repo.URL, "--ref", old)
	u.hasVersion("1.1.0")
	assert.Less(t, server.BytesSent(), int64(incompressibleSize/4))
}

func TestGitSendsACommitOfAPullRequestAlone(t *testing.T) {
	t.Parallel()
	for name, revision := range map[string]string{"its tip": "HEAD", "an earlier one": "HEAD~2"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u, server, repo := newHTTPSUser(t)
			repo.Git(t, "switch", "--create", "proposal")
			commitAfterLargeOne(t, repo, "1.1.0", 1)
			tip := commitAfterLargeOne(t, repo, "1.1.0", 2)
			repo.Git(t, "push", "origin", "HEAD:refs/pull/7/head", ":proposal")
			require.Contains(t, u.must("git", "ls-remote", repo.URL), tip+"\trefs/pull/7/head")

			u.must("gce", "pkg", "install", "--yes", repo.URL, "--ref", repo.Git(t, "rev-parse", revision))
			u.hasVersion("1.1.0")
			assert.Less(t, server.BytesSent(), int64(incompressibleSize/4))
		})
	}
}

func TestGitLocalPartialClone(t *testing.T) {
	t.Parallel()
	for name, flags := range map[string][]string{
		"checked out":       {"--filter=blob:none"},
		"without its files": {"--filter=blob:none", "--no-checkout"},
		"without its trees": {"--filter=tree:0", "--no-checkout"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u := newGitUser(t)
			repo := newToolRepo(t, gittest.New(t))
			repo.Git(t, "--git-dir", repo.Bare, "config", "uploadpack.allowFilter", "true")
			repo.Commit(t, toolFiles(t, "2.0.0", repo.URL))
			clone := u.path("clone")
			u.must("git", append([]string{"clone", repo.URL, clone}, flags...)...)
			require.Contains(t, u.must("git", "-C", clone, "rev-list", "--objects", "--missing=print", "HEAD"), "?")
			u.must("git", "ls-remote", clone)

			u.must("gce", "pkg", "install", "--yes", clone, "--ref", repo.Git(t, "rev-parse", "HEAD~"))
			u.hasVersion("1.0.0")
			u.must("gce", "pkg", "install", "--yes", clone, "--ref", "main")
			u.hasVersion("2.0.0")
		})
	}
}
