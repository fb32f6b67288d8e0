package gitrepo

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitcmd"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/internal/text/units"
)

// onEachTransport runs test with an empty repository and its address.
func onEachTransport(t *testing.T, test func(t *testing.T, repo *gittest.Repo, url string)) {
	t.Parallel()
	for _, name := range []string{"git", "http", "local"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := gittest.NewDaemon(t)
			if name == "http" {
				server = gittest.NewHTTP(t, "", "")
			}
			repo := server.Repo(t, "tool")
			if name == "local" {
				repo.URL = repo.Bare
			}
			test(t, repo, repo.URL)
		})
	}
}

func TestRevisions(t *testing.T) {
	onEachTransport(t, func(t *testing.T, repo *gittest.Repo, url string) {
		untagged := repo.Commit(t, map[string]string{"v": "untagged"})
		tagged := repo.Commit(t, map[string]string{"v": "tagged"})
		repo.Git(t, "tag", "light")
		repo.Git(t, "tag", "--message=one", "v1")
		head := repo.Commit(t, map[string]string{"v": "head"})
		repo.Git(t, "switch", "--create", "next/one")
		next := repo.Commit(t, map[string]string{"v": "next"})
		repo.Git(t, "push", "--tags", "origin", "HEAD:refs/pull/1/head")
		text := map[string]string{untagged: "untagged", tagged: "tagged", head: "head", next: "next"}

		for ref, want := range map[string]string{
			"": head, "main": head, "next/one": next, "light": tagged, "v1": tagged, "refs/pull/1/head": next,
			tagged: tagged, strings.ToUpper(untagged): untagged, untagged[:8]: untagged,
		} {
			commit, err := Resolve(t.Context(), parse(t, url), ref)
			require.NoError(t, err, ref)
			assert.Equal(t, want, commit, ref)
			checkout := fetch(t, url, Request{Ref: ref})
			assert.Equal(t, want, checkout.Commit, ref)
			assert.Equal(t, map[string]string{"v": text[want]}, contents(t, checkout), ref)
		}
		assert.Equal(t, tagged, fetch(t, url, Request{Ref: "main", Commit: tagged}).Commit)
	})
}

func TestWhatIsMissingIsNamed(t *testing.T) {
	onEachTransport(t, func(t *testing.T, repo *gittest.Repo, url string) {
		assert.ErrorContains(t, refused(t, url, Request{}, ErrEmpty), "empty")
		repo.Commit(t, map[string]string{"a": "1"})
		assert.Contains(t, fault.Hint(refused(t, url, Request{Ref: "mian"}, ErrNoRevision)), "main")
		assert.ErrorContains(t, refused(t, url, Request{Ref: "abcdef12"}, ErrNoRevision), "abcdef12")
		unpushed := strings.Repeat("1", 40)
		for _, consent := range []string{"false", "true"} {
			repo.Git(t, "-C", repo.Bare, "config", "uploadpack.allowAnySHA1InWant", consent)
			assert.ErrorContains(t, refused(t, url, Request{Commit: unpushed}, ErrNoRevision), unpushed)
		}
		repo.Delete(t)
		assert.ErrorContains(t, refused(t, url, Request{}, ErrNotFound), "not found")
	})
}

func TestOnlyBranchStandsInForAMissingDefault(t *testing.T) {
	onEachTransport(t, func(t *testing.T, repo *gittest.Repo, url string) {
		commit := repo.Commit(t, nil)
		repo.Git(t, "-C", repo.Bare, "symbolic-ref", "HEAD", "refs/heads/master")
		assert.Equal(t, commit, fetch(t, url, Request{}).Commit)
		repo.Git(t, "push", "origin", "HEAD:other")
		assert.ErrorContains(t, refused(t, url, Request{}, ErrNoRevision), "no default branch")
	})
}

func TestHistoryIsFetchedOnlyWhenItMustBe(t *testing.T) {
	t.Parallel()
	for _, server := range []*gittest.Server{gittest.NewDaemon(t), gittest.NewHTTP(t, "", "")} {
		repo := server.Repo(t, "tool")
		oldest := repo.Commit(t, map[string]string{"big": noise(1, 200*units.KiB)})
		repo.Git(t, "rm", "big")
		for range recentDepth {
			repo.Git(t, "commit", "--allow-empty", "--message=more")
		}
		recent := repo.Commit(t, nil)
		repo.Commit(t, nil)
		cost := func(commit string) (fetches int, received int64) {
			before := server.Fetches()
			fetch(t, repo.URL, Request{Commit: commit, Progress: func(n int64) { received = n }})
			return server.Fetches() - before, received
		}
		for _, commit := range []string{"", recent} {
			fetches, received := cost(commit)
			assert.Equal(t, 1, fetches)
			assert.Less(t, received, int64(50*units.KiB))
		}
		fetches, received := cost(oldest)
		if gitcmd.Available() {
			assert.Equal(t, 1, fetches)
		} else {
			assert.Equal(t, 2, fetches)
		}
		assert.Greater(t, received, int64(200*units.KiB))

		repo.Git(t, "-C", repo.Bare, "config", "uploadpack.allowReachableSHA1InWant", "true")
		repo.Git(t, "-C", repo.Bare, "config", "uploadpack.allowFilter", "true")
		fetches, _ = cost(oldest)
		assert.Equal(t, 1, fetches)
		commit, err := Resolve(t.Context(), parse(t, repo.URL), oldest[:10])
		require.NoError(t, err)
		assert.Equal(t, oldest, commit)
	}
}

func TestDeltas(t *testing.T) {
	onEachTransport(t, func(t *testing.T, repo *gittest.Repo, url string) {
		files, text := map[string]string{}, noise(1, 300*units.KiB)
		for i := range 12 {
			text = text[:i*20_000] + fmt.Sprint("edit ", i) + text[i*20_000+3:]
			files[fmt.Sprint("copy", i)] = text
		}
		repo.Commit(t, files)
		for _, byOffset := range []string{"true", "false"} {
			repo.Git(t, "-C", repo.Bare, "-c", "repack.useDeltaBaseOffset="+byOffset, "repack", "-adf")
			require.Contains(t, repo.Git(t, "-C", repo.Bare, "count-objects", "-v"), "count: 0")
			assert.True(t, assert.ObjectsAreEqual(files, contents(t, fetch(t, url, Request{}))))
		}
	})
}

func TestLimits(t *testing.T) {
	onEachTransport(t, func(t *testing.T, repo *gittest.Repo, url string) {
		var received int64
		small := Request{Limits: Limits{Bytes: 100 * units.KiB, Files: 20}, Progress: func(n int64) { received = n }}
		repo.Commit(t, map[string]string{"a": noise(1, 2*units.MiB)})
		assert.ErrorContains(t, refused(t, url, small, ErrTooLarge), "100 KiB")
		assert.Less(t, received, int64(units.MiB))

		// One object under many names is small to fetch, and large to unpack.
		files := map[string]string{"a": ""}
		for i := range 19 {
			files[fmt.Sprint(i)] = strings.Repeat("x", 10*units.KiB)
		}
		repo.Commit(t, files)
		assert.ErrorContains(t, refused(t, url, small, ErrTooLarge), "100 KiB")

		small.Limits.Bytes = 0
		fetch(t, url, small)
		repo.Commit(t, map[string]string{"one more": ""})
		assert.ErrorContains(t, refused(t, url, small, ErrTooLarge), "20 files")
	})
}

func TestPublicAndLocalRepositoriesNeedNoGit(t *testing.T) {
	repo := gittest.NewHTTP(t, "", "").Repo(t, "tool")
	files := map[string]string{"a/b": "1"}
	repo.Commit(t, files)
	linked, borrowing := filepath.Join(t.TempDir(), "linked"), t.TempDir()
	repo.Git(t, "worktree", "add", linked)
	repo.Git(t, "clone", "--shared", repo.Dir, borrowing)
	repo.Git(t, "gc")
	require.NoError(t, os.WriteFile(filepath.Join(repo.Dir, "a", "b"), []byte("not committed"), 0o644))
	t.Setenv("PATH", "")
	for _, url := range []string{repo.URL, repo.Dir, "file:///" + strings.TrimPrefix(filepath.ToSlash(repo.Bare), "/"), linked, borrowing} {
		assert.Equal(t, files, contents(t, fetch(t, url, Request{})), url)
	}
}

func TestSHA256RepositoryIsRefusedByName(t *testing.T) {
	onEachTransport(t, func(t *testing.T, repo *gittest.Repo, url string) {
		repo.Delete(t)
		repo.Git(t, "init", "--object-format=sha256", repo.Bare)
		repo.Git(t, "-C", repo.Bare, "commit", "--allow-empty", "--message=one")
		_, err := Resolve(t.Context(), parse(t, url), "")
		assert.ErrorContains(t, err, "SHA-256")
	})
}
