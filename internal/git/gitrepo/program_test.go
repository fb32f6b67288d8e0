package gitrepo

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

// TestFetchesWithoutGit runs the tests of fetching again, in a process that has no git on PATH.
func TestFetchesWithoutGit(t *testing.T) {
	t.Parallel()
	tests := []string{
		"Revisions", "WhatIsMissingIsNamed", "OnlyBranchStandsInForAMissingDefault", "HistoryIsFetchedOnlyWhenItMustBe",
		"Deltas", "Limits", "SHA256RepositoryIsRefusedByName", "ConnectionDroppedMidway", "SilentServerTimesOutOrIsCancelled",
		"CancelMidway", "ServersThatAreNotGit", "EndlessRefs", "RedirectIsFollowedButTheLoginStays", "BranchWinsOverTag",
		"RewriteRules",
	}
	self, err := os.Executable()
	require.NoError(t, err)
	child := exec.CommandContext(t.Context(), self, "-test.v", "-test.run=^Test("+strings.Join(tests, "|")+")$")
	child.Env = append(os.Environ(), "PATH="+t.TempDir(), gittest.ProgramVariable+"="+gcetest.Need(t, "git"))
	output, err := child.CombinedOutput()
	require.NoError(t, err, "%s", output)
	for _, name := range tests {
		assert.Contains(t, string(output), "--- PASS: Test"+name+" ")
	}
}

func TestBranchWinsOverTag(t *testing.T) {
	onEachTransport(t, func(t *testing.T, repo *gittest.Repo, url string) {
		tagged := repo.Commit(t, map[string]string{"v": "tag"})
		branched := repo.Commit(t, map[string]string{"v": "branch"})
		repo.Git(t, "push", "origin", tagged+":refs/tags/x", branched+":refs/heads/x")
		assert.Equal(t, branched, fetch(t, url, Request{Ref: "x"}).Commit)
		assert.Equal(t, tagged, fetch(t, url, Request{Ref: "refs/tags/x"}).Commit)
	})
}

func TestRewriteRules(t *testing.T) {
	repo := gittest.New(t).Repo(t, "tool")
	commit := repo.Commit(t, nil)
	mirror := filepath.ToSlash(filepath.Dir(repo.Bare))
	newHome(t, map[string]string{".gitconfig": fmt.Sprintf("[url %q] insteadOf = gh:\n", mirror+"/")})

	assert.True(t, IsAddress("gh:tool.git"))
	assert.False(t, IsAddress("gl:tool.git"))
	assert.Equal(t, commit, fetch(t, "gh:tool.git", Request{}).Commit)
	assert.Error(t, refused(t, "gh:../"+filepath.Base(mirror)+"/tool.git", Request{}, ErrUnsafe))
}

func TestSharedSettingsAreReadOnce(t *testing.T) {
	gcetest.Need(t, "git")
	newHome(t, map[string]string{".gitconfig": "[protocol \"http\"]\nallow = never\n"})
	shared := ShareSettings(t.Context())
	require.True(t, currentSettings(shared).forbids("http"))

	newHome(t, nil)
	assert.True(t, currentSettings(shared).forbids("http"))
	assert.False(t, currentSettings(t.Context()).forbids("http"))
	assert.False(t, currentSettings(ShareSettings(t.Context())).forbids("http"), "the next change reads them again")
}

func TestHintWithoutGitIsToInstallIt(t *testing.T) {
	repo := gittest.NewHTTP(t, "acme", "secret").Repo(t, "tool")
	t.Setenv("PATH", "")
	assert.Contains(t, fault.Hint(refused(t, repo.URL, Request{}, ErrUnauthorized)), "install git")
}

func TestSettingsDoNotReachTheScratchRepository(t *testing.T) {
	repo := gittest.NewHTTP(t, "", "").Repo(t, "tool")
	commit := repo.Commit(t, nil)
	newHome(t, map[string]string{".gitconfig": "[safe]\nbareRepository = explicit\n[init]\ndefaultObjectFormat = sha256\n" +
		"[fetch]\nprune = true\nrecurseSubmodules = true\n[pack]\nindexVersion = 1\n[remote \"origin\"]\nurl = /nowhere\n"})
	t.Setenv("GIT_DEFAULT_HASH", "sha256")
	t.Setenv("GIT_OBJECT_DIRECTORY", os.DevNull)
	for _, address := range []string{repo.URL, repo.Bare} {
		assert.Equal(t, commit, fetch(t, address, Request{}).Commit)
		assert.Equal(t, commit, fetch(t, address, Request{Commit: commit}).Commit)
	}

	newHome(t, map[string]string{".gitconfig": "[protocol \"http\"]\nallow = never\n"})
	assert.ErrorContains(t, refused(t, repo.URL, Request{}, ErrUnreachable), "not allowed")
}

func TestCommitThatIsNoTip(t *testing.T) {
	repo := gittest.NewHTTP(t, "", "").Repo(t, "tool")
	old := repo.Commit(t, map[string]string{"v": "old"})
	head := repo.Commit(t, map[string]string{"big": noise(1, 200_000)})
	repo.Git(t, "rm", "big")
	repo.Git(t, "commit", "--message=proposed")
	proposed := repo.Git(t, "rev-parse", "HEAD")
	repo.Git(t, "commit", "--allow-empty", "--message=more")
	repo.Git(t, "push", "origin", "HEAD:refs/pull/1/head")
	for _, commit := range []string{old, proposed} {
		var received int64
		fetch(t, repo.URL, Request{Commit: commit, Progress: func(n int64) { received = n }})
		assert.Less(t, received, int64(2000))
	}

	// In version 0, a stock server refuses ids.
	newHome(t, map[string]string{".gitconfig": "[protocol]\nversion = 0\n"})
	assert.Equal(t, old, fetch(t, repo.URL, Request{Commit: old}).Commit)
	assert.Equal(t, head, fetch(t, repo.URL, Request{}).Commit)
}

func TestLocalPartialClone(t *testing.T) {
	t.Parallel()
	repo := gittest.New(t).Repo(t, "tool")
	files := map[string]string{"a": "1"}
	repo.Commit(t, files)
	repo.Git(t, "-C", repo.Bare, "config", "uploadpack.allowFilter", "true")
	partial := t.TempDir()
	repo.Git(t, "clone", "--filter=blob:none", "--no-checkout", repo.URL, partial)
	assert.Equal(t, files, contents(t, fetch(t, partial, Request{})))
}

func TestOnlyTheNameOfAStoredLoginIsRecorded(t *testing.T) {
	server := gittest.NewHTTP(t, "work", "secret")
	repo := server.Repo(t, "tool")
	repo.Commit(t, nil)
	newHome(t, map[string]string{
		".gitconfig":       "[credential]\nhelper = store\n",
		".git-credentials": withLogin(server.URL, "home:other") + "\n" + withLogin(server.URL, "work:secret") + "\n",
	})
	named := withLogin(repo.URL, "work")
	fetch(t, named, Request{})
	assert.Equal(t, named, parse(t, named).Recorded(t.Context()))
	for _, login := range []string{"token", "work:secret"} {
		assert.Equal(t, repo.URL, parse(t, withLogin(repo.URL, login)).Recorded(t.Context()))
	}

	open := gittest.NewHTTP(t, "token", "").Repo(t, "tool")
	open.Commit(t, nil)
	fetch(t, withLogin(open.URL, "token"), Request{})
}

func TestBusyServerIsRetriedAndRefusalIsQuoted(t *testing.T) {
	t.Parallel()
	server := gittest.NewHTTP(t, "", "")
	commit := server.Repo(t, "tool").Commit(t, nil)
	backend, err := url.Parse(server.URL)
	require.NoError(t, err)
	var requests atomic.Int64
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case strings.HasPrefix(r.URL.Path, "/closed"):
			http.Error(w, "Use single sign-on first.", http.StatusForbidden)
		case strings.HasPrefix(r.URL.Path, "/later"):
			w.Header().Set("Retry-After", "3600")
			w.WriteHeader(http.StatusTooManyRequests)
		case requests.Add(1)%4 == 1 && requests.Load() < 6:
			w.WriteHeader(http.StatusBadGateway)
		default:
			httputil.NewSingleHostReverseProxy(backend).ServeHTTP(w, r)
		}
	}))
	t.Cleanup(front.Close)

	assert.Equal(t, commit, fetch(t, front.URL+"/tool.git", Request{}).Commit)
	assert.Equal(t, commit, fetch(t, front.URL+"/tool.git", Request{Commit: commit}).Commit)
	assert.ErrorContains(t, refused(t, front.URL+"/closed", Request{}, ErrUnauthorized), "single sign-on")
	assert.Contains(t, fault.Hint(refused(t, front.URL+"/later", Request{}, ErrUnreachable)), time.Hour.String())
}
