package lfs

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/cachedir"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

func setGitConfig(t *testing.T, config string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "gitconfig")
	require.NoError(t, os.WriteFile(path, []byte("[lfs \"transfer\"]\nmaxretries = 1\n"+config), 0o600))
	t.Setenv("GIT_CONFIG_GLOBAL", path)
	t.Setenv("GIT_CONFIG_NOSYSTEM", "1")
}

func withBothClients(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	t.Run("git-lfs", func(t *testing.T) {
		gcetest.Need(t, "git-lfs")
		setGitConfig(t, "")
		test(t)
	})
	t.Run("no git", func(t *testing.T) {
		t.Setenv("PATH", t.TempDir())
		test(t)
	})
}

func newFetcher(t *testing.T, remote string) Fetcher {
	t.Helper()
	return Fetcher{Cache: Cache(filepath.Join(t.TempDir(), "cache")), Scratch: t.TempDir(), Remote: remote}
}

func fileOf(t *testing.T, path, pointerText string) File {
	t.Helper()
	pointer, ok := ParsePointer([]byte(pointerText))
	require.True(t, ok)
	return File{Path: path, Pointer: pointer}
}

func contentOf(t *testing.T, cache Cache, file File) string {
	t.Helper()
	object, err := cache.Open(file.Pointer)
	require.NoError(t, err)
	defer object.Close()
	content, err := io.ReadAll(object)
	require.NoError(t, err)
	return string(content)
}

func TestFetchGetsEachObjectOnce(t *testing.T) {
	withBothClients(t, func(t *testing.T) {
		server := gittest.NewLFS(t, "", "")
		contents := []string{"", "same", "same", strings.Repeat("large", 100_000)}
		var files []File
		for i, content := range contents {
			files = append(files, fileOf(t, fmt.Sprint(i), server.Add(content)))
		}
		fetcher := newFetcher(t, server.URL+"/tool")
		var received int64
		fetcher.Progress = func(n int64) { received = n }

		require.NoError(t, fetcher.Fetch(t.Context(), files))
		for i, file := range files {
			assert.Equal(t, contents[i], contentOf(t, fetcher.Cache, file))
		}
		assert.EqualValues(t, 500_004, received)
		left, err := os.ReadDir(fetcher.Scratch)
		require.NoError(t, err)
		assert.Empty(t, left)

		require.NoError(t, fetcher.Fetch(t.Context(), files))
		assert.Equal(t, 1, server.Batches(), "the cache needs no network")

		require.NoError(t, os.WriteFile(fetcher.Cache.path(files[1].Pointer.OID), []byte("sane"), 0o600))
		require.NoError(t, fetcher.Fetch(t.Context(), files))
		assert.Equal(t, "same", contentOf(t, fetcher.Cache, files[1]))
	})
}

func TestFetchNamesTheFileThatCannotBeHad(t *testing.T) {
	withBothClients(t, func(t *testing.T) {
		server := gittest.NewLFS(t, "", "")
		good := fileOf(t, "good.bin", server.Add("good"))
		wrong := func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "wrong") }
		endless := func(w http.ResponseWriter, r *http.Request) {
			for r.Context().Err() == nil {
				_, _ = w.Write(make([]byte, 1<<20))
				time.Sleep(10 * time.Millisecond)
			}
		}
		for pointer, reason := range map[string]string{
			gittest.LFSPointer("absent"):                                 "Object does not exist",
			server.Handle("right", wrong):                                "(?i)does not match|expected OID",
			server.Handle("short", endless):                              "does not match|sends more",
			strings.Replace(server.Add("four"), "size 4", "size 5", 1):   "does not match",
			strings.Replace(server.Add("good"), "size 4", "size 5", 1):   "another size",
			strings.Replace(server.Add("x"), "oid", "ext-0-a b\noid", 1): "extension",
		} {
			err := newFetcher(t, server.URL+"/tool").Fetch(t.Context(), []File{good, fileOf(t, "bad.bin", pointer)})
			require.ErrorContains(t, err, `"bad.bin"`)
			assert.Regexp(t, reason, err.Error())
		}
	})
}

func TestFetchEndsOnSilenceAndOnCancellation(t *testing.T) {
	withBothClients(t, func(t *testing.T) {
		server := gittest.NewLFS(t, "", "")
		silent := server.Handle("silent", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
		fetcher := newFetcher(t, server.URL+"/tool")
		fetcher.IdleTimeout = 300 * time.Millisecond
		require.ErrorContains(t, fetcher.Fetch(t.Context(), []File{fileOf(t, "a", silent)}), "sent nothing for 300ms")

		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		cancelling := server.Handle("cancel", func(_ http.ResponseWriter, r *http.Request) {
			cancel()
			<-r.Context().Done()
		})
		fetcher.IdleTimeout = time.Hour
		require.ErrorIs(t, fetcher.Fetch(ctx, []File{fileOf(t, "a", cancelling)}), context.Canceled)
	})
}

func TestFetchUsesTheLoginInTheAddressAndNeverPrintsIt(t *testing.T) {
	withBothClients(t, func(t *testing.T) {
		server := gittest.NewLFS(t, "ann", "secret")
		remote := strings.Replace(server.URL, "://", "://ann:secret@", 1) + "/tool.git"
		require.NoError(t, newFetcher(t, remote).Fetch(t.Context(), []File{fileOf(t, "a", server.Add("a"))}))

		err := newFetcher(t, remote).Fetch(t.Context(), []File{fileOf(t, "b", gittest.LFSPointer("b"))})
		require.Error(t, err)
		assert.NotContains(t, err.Error(), "secret")

		err = newFetcher(t, server.URL+"/tool.git").Fetch(t.Context(), []File{fileOf(t, "a", server.Add("a"))})
		assert.Regexp(t, "401|credentials", err)
	})
}

func TestFetchUsesTheUsersLoginButNotTheirExclusions(t *testing.T) {
	gcetest.Need(t, "git-lfs")
	storage := filepath.Join(t.TempDir(), "storage")
	setGitConfig(t, fmt.Sprintf(`[credential]
helper = "!f() { echo username=ann; echo password=secret; }; f"
[safe]
bareRepository = explicit
[lfs]
fetchexclude = *
fetchinclude = nothing
skipdownloaderrors = true
storage = %q
`, storage))
	t.Setenv("GIT_LFS_SKIP_SMUDGE", "1")
	server := gittest.NewLFS(t, "ann", "secret")
	fetcher := newFetcher(t, server.URL+"/tool.git")
	file := fileOf(t, "a", server.Add("content"))

	require.NoError(t, fetcher.Fetch(t.Context(), []File{file}))
	assert.Equal(t, "content", contentOf(t, fetcher.Cache, file))
	assert.NoDirExists(t, storage)
}

func TestFetchTakesOnlyTheAddressFromLFSConfig(t *testing.T) {
	withBothClients(t, func(t *testing.T) {
		server := gittest.NewLFS(t, "", "")
		fetcher := newFetcher(t, gittest.NewLFS(t, "", "").URL+"/tool.git")
		fetcher.Config = []byte(server.Config() + "fetchexclude = *\nstandalonetransferagent = agent\n" +
			"[lfs \"customtransfer.agent\"]\npath = false\n")
		file := fileOf(t, "a", server.Add("content"))

		require.NoError(t, fetcher.Fetch(t.Context(), []File{file}))
		assert.Equal(t, "content", contentOf(t, fetcher.Cache, file))
	})
}

func TestUnsafeAddressesAreRefused(t *testing.T) {
	const safe = "https://example.com/tool.git"
	for _, address := range []string{
		"file:///srv/tool", "file:/srv/tool", "../tool", "C:/tool", "ext::true", "ftp://example.com/tool", "-x:tool",
		"ssh://-x/tool", "ssh://-x@example.com/tool", "ssh://example.com/a%3Bb", "example.com:a|b", "example.com:-x",
		"https://example.com/$(a)", "https://example.com/a%0Ab",
	} {
		_, err := findServer(safe, []byte("[lfs]\nurl = "+quoteSetting(address)))
		require.ErrorContains(t, err, ".lfsconfig", address)
		_, err = findServer(address, nil)
		require.Error(t, err, address)
	}
	_, err := findServer(safe, []byte("[remote \"origin\"]\nlfsurl = /srv/tool"))
	require.ErrorContains(t, err, ".lfsconfig")

	for _, address := range []string{safe, "git@example.com:a/b.git", "ssh://git@[::1]:22/~a/b", "http://a:p%24@b/c%20d"} {
		_, err := findServer(address, []byte("[lfs]\nurl = "+address))
		require.NoError(t, err, address)
	}
}

func TestWithoutGitLFSOnlyHTTPAndLocalRepositoriesWork(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	file := fileOf(t, "data.bin", gittest.LFSPointer("content"))

	err := newFetcher(t, "git@127.0.0.1:tool.git").Fetch(t.Context(), []File{file})
	require.ErrorContains(t, err, `"data.bin"`)
	assert.Contains(t, fault.Hint(err), "git-lfs")

	fetcher := newFetcher(t, t.TempDir())
	oid := file.Pointer.OID
	folder := filepath.Join(fetcher.Remote, ".git", "lfs", "objects", oid[:2], oid[2:4])
	require.NoError(t, os.MkdirAll(folder, 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(folder, oid), []byte("content"), 0o600))
	require.NoError(t, fetcher.Fetch(t.Context(), []File{file}))
	assert.Equal(t, "content", contentOf(t, fetcher.Cache, file))
}

func TestPruneKeepsWantedAndRecentObjects(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	server := gittest.NewLFS(t, "", "")
	fetcher := newFetcher(t, server.URL+"/tool")
	fetch := func(commit, content string, age time.Duration) string {
		file := fileOf(t, content, server.Add(content))
		fetcher.Commit = commit
		require.NoError(t, fetcher.Fetch(t.Context(), []File{file}))
		path := fetcher.Cache.path(file.Pointer.OID)
		require.NoError(t, os.Chtimes(path, time.Time{}, time.Now().Add(-age)))
		return path
	}
	wanted := fetch("aa", "wanted", 2*cachedir.MaxUnusedAge)
	ofSubmodule := fetch("aa", "of a submodule", 2*cachedir.MaxUnusedAge)
	recent := fetch("bb", "recent", time.Hour)
	old := fetch("cc", "old", 2*cachedir.MaxUnusedAge)

	fetcher.Cache.Prune(map[string]bool{"aa": true})
	assert.FileExists(t, wanted)
	assert.FileExists(t, ofSubmodule)
	assert.FileExists(t, recent)
	assert.NoFileExists(t, old)
}
