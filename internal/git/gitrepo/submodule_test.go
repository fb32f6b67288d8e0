package gitrepo

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

// extracted returns the text of each file that Extract writes for a folder, and checks its hash.
func extracted(t *testing.T, checkout *Checkout, folder string) map[string]string {
	t.Helper()
	dest := t.TempDir()
	files, err := checkout.Extract(t.Context(), folder, dest)
	require.NoError(t, err)
	all := map[string]string{}
	for _, file := range files {
		path := filepath.Join(dest, file.Path)
		hash, err := HashFile(path)
		require.NoError(t, err)
		assert.Equal(t, hash, file.Hash, file.Path)
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		all[file.Path] = string(data)
	}
	return all
}

// nestedRepos returns a repository with the submodule tool/lib, which has the submodule deep.
func nestedRepos(t *testing.T, server *gittest.Server) (app, lib, deep *gittest.Repo) {
	t.Helper()
	app, lib, deep = server.Repo(t, "app"), server.Repo(t, "lib"), server.Repo(t, "deep")
	lib.AddSubmodule(t, "deep", "../deep.git", deep.Commit(t, map[string]string{"inner/c": "c"}))
	app.AddSubmodule(t, "tool/lib", "../lib.git", lib.Commit(t, map[string]string{"b": "b"}))
	lib.Commit(t, map[string]string{"b": "a later commit"})
	app.Commit(t, map[string]string{"tool/a": "a", "other/d": "d"})
	return app, lib, deep
}

func TestSubmodulesAreFetchedWhereNeeded(t *testing.T) {
	t.Parallel()
	server := gittest.NewHTTP(t, "me", "secret")
	app, _, deep := nestedRepos(t, server)
	checkout := fetch(t, strings.Replace(app.URL, "://", "://me:secret@", 1), Request{})

	all := extracted(t, checkout, "tool")
	delete(all, "lib/.gitmodules")
	assert.Equal(t, map[string]string{"a": "a", "lib/b": "b", "lib/deep/inner/c": "c"}, all)
	assert.Equal(t, map[string]string{"c": "c"}, extracted(t, checkout, "tool/lib/deep/inner"))

	deep.Delete(t)
	assert.Equal(t, map[string]string{"d": "d"}, extracted(t, checkout, "other"))
	_, err := checkout.Extract(t.Context(), "tool", t.TempDir())
	require.ErrorIs(t, err, ErrSubmodule)
	assert.ErrorContains(t, err, `"tool/lib/deep"`)
	assert.NotContains(t, err.Error(), "secret")
	assert.Contains(t, fault.Hint(err), `--skip-submodule "tool/lib/deep"`)

	checkout.SkipSubmodules([]string{"tool/lib/deep"})
	assert.Contains(t, extracted(t, checkout, "tool"), "lib/b")
	assert.Equal(t, []string{"tool/lib/deep"}, checkout.LeftOut())
	_, err = checkout.Extract(t.Context(), "tool/lib/deep/inner", t.TempDir())
	assert.ErrorContains(t, err, "which is left out")
}

func TestSubmoduleWithUpdateNoneIsAnEmptyFolder(t *testing.T) {
	t.Parallel()
	app := gittest.New(t).Repo(t, "app")
	app.AddSubmodule(t, "private", "../missing.git", strings.Repeat("1", 40))
	app.Git(t, "config", "--file=.gitmodules", "submodule.private.update", "none")
	app.Commit(t, nil)

	checkout, dest := fetch(t, app.URL, Request{}), t.TempDir()
	_, err := checkout.Extract(t.Context(), "", dest)
	require.NoError(t, err)
	assertEmpty(t, filepath.Join(dest, "private"))
	assert.Equal(t, []string{"private"}, checkout.LeftOut())
}

func TestSubmodulesStayInTheCacheWithTheirParent(t *testing.T) {
	t.Parallel()
	cache := Cache(t.TempDir())
	app, lib, deep := nestedRepos(t, gittest.New(t))
	commit := app.Git(t, "rev-parse", "HEAD")
	fetchTool := func() map[string]string {
		checkout, err := cache.Fetch(t.Context(), Request{Address: parse(t, app.URL), Commit: commit, Scratch: t.TempDir()})
		require.NoError(t, err)
		defer cache.Keep(checkout)
		return extracted(t, checkout, "tool")
	}
	online := fetchTool()
	for _, repo := range []*gittest.Repo{app, lib, deep} {
		repo.Delete(t)
	}
	age := func() {
		files, err := os.ReadDir(string(cache))
		require.NoError(t, err)
		for _, file := range files {
			require.NoError(t, os.Chtimes(filepath.Join(string(cache), file.Name()), time.Time{}, time.Unix(1, 0)))
		}
	}

	age()
	cache.Prune(map[string]bool{commit: true})
	assert.Equal(t, online, fetchTool())
	age()
	cache.Prune(nil)
	assertEmpty(t, string(cache))
}

func TestLimitsCoverSubmodules(t *testing.T) {
	t.Parallel()
	server := gittest.New(t)
	app, lib := server.Repo(t, "app"), server.Repo(t, "lib")
	commit := lib.Commit(t, map[string]string{"a": noise(1, 6000), "b": "", "c": ""})
	app.AddSubmodule(t, "one", lib.URL, commit)
	app.AddSubmodule(t, "two", lib.URL, commit)
	app.Commit(t, nil)
	for _, limits := range []Limits{{Bytes: 10_000}, {Files: 7}} {
		_, err := fetch(t, app.URL, Request{Limits: limits}).Extract(t.Context(), "", t.TempDir())
		assert.ErrorIs(t, err, ErrTooLarge)
		assert.ErrorContains(t, err, `"two"`)
	}

	for range maxSubmoduleDepth + 1 {
		lib.AddSubmodule(t, "again", "./", commit)
		commit = lib.Commit(t, nil)
	}
	_, err := fetch(t, lib.Bare, Request{}).Extract(t.Context(), "", t.TempDir())
	assert.ErrorContains(t, err, "10 levels of submodules")
}

func TestRemoteRepositoryCannotNameALocalSubmodule(t *testing.T) {
	t.Parallel()
	server := gittest.New(t)
	app, private := server.Repo(t, "app"), server.Repo(t, "private")
	app.AddSubmodule(t, "lib", private.Bare, private.Commit(t, map[string]string{"key": "secret"}))
	app.Commit(t, nil)

	dest := t.TempDir()
	_, err := fetch(t, app.URL, Request{}).Extract(t.Context(), "", dest)
	assert.ErrorContains(t, err, "local path")
	assertEmpty(t, dest)
	assert.Equal(t, "secret", extracted(t, fetch(t, app.Bare, Request{}), "")["lib/key"])
}

func TestSubmoduleAddress(t *testing.T) {
	const https, short = "https://me:secret@example.com/acme/app.git", "git@example.com:acme/app.git"
	for _, c := range []struct {
		parent, url, want string
		hasLogin          bool
	}{
		{https, "../lib.git", "https://example.com/acme/lib.git", true},
		{https, "./lib", "https://example.com/acme/app.git/lib", true},
		{https, "../../other.example/lib", "https://example.com/other.example/lib", true},
		{https, "https://other.example/lib", "https://other.example/lib", false},
		{short, "../../tools/lib", "git@example.com:tools/lib", false},
	} {
		address, err := submoduleAddress(parse(t, c.parent), c.url)
		require.NoError(t, err, c.url)
		assert.Equal(t, c.want, address.String())
		assert.Equal(t, c.hasLogin, address.hasCredentials(), c.url)
	}

	for _, url := range []string{
		"", "lib", "/srv/lib", "file:///srv/lib", "ext::sh -c true", "fd::3", "--upload-pack=true", "-u:lib",
		"ssh://-oProxyCommand=true/lib", "ssh://-oProxyCommand=true@example.com/lib", "-oProxyCommand=true@example.com:lib",
		"../../../other.example/lib", "../../-lib", "../lib\n", "https://example.com/../lib",
	} {
		_, err := submoduleAddress(parse(t, short), url)
		assert.Error(t, err, url)
	}
}

func FuzzGitmodules(f *testing.F) {
	f.Add("[submodule \"a\"]\n\tpath = a\n\turl = ../a.git\n\tupdate = none\n")
	f.Add("[submodule \"b\"]\npath = \"b c\"\nurl = git@other.example:b # comment\n")
	parent := parse(f, "https://me:secret@example.com/acme/app.git")
	f.Fuzz(func(t *testing.T, text string) {
		modules, _ := parseGitmodules([]byte(text))
		for _, module := range modules {
			address, err := submoduleAddress(parent, module.url)
			if err != nil {
				continue
			}
			assert.False(t, address.Local())
			assert.False(t, strings.HasPrefix(address.String(), "-"))
			if address.user == parent.user {
				assert.Equal(t, parent.host, address.host)
			}
		}
	})
}
