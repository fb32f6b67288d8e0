package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/registry/global"
)

// unsafeAddresses must not be followed when someone other than the user wrote them. The program
// mark is newPermissiveUser's, and LOCAL stands for the path of a repository on this machine.
var unsafeAddresses = map[string]string{
	"ext":                  "ext::mark",
	"remote helper":        "mark::tool",
	"remote helper's URL":  "mark://127.0.0.1/tool",
	"option of git":        "--upload-pack=mark",
	"option with a colon":  "--upload-pack=mark;@127.0.0.1:tool",
	"option as host":       "ssh://-oProxyCommand=mark/tool",
	"option as user":       "ssh://-oProxyCommand=mark@127.0.0.1/tool",
	"escaped option":       "ssh://%2DoProxyCommand=mark@127.0.0.1/tool",
	"option as short host": "-oProxyCommand=mark:tool",
	"option as short user": "-oProxyCommand=mark@127.0.0.1:tool",
	"path":                 "LOCAL",
	"file URL":             "file://LOCAL",
	"file URL with a host": "file://localhostLOCAL",
	"file URL in capitals": "FILE://LOCAL",
	"git+file URL":         "git+file://LOCAL",
}

// newPermissiveUser returns a user whose git allows every protocol, so that only gce's own checks are in the way.
// The file "marked" appears if mark is run, or is passed to ssh as an option. This ssh connects to nothing.
func newPermissiveUser(t *testing.T) *gitUser {
	t.Helper()
	u := newGitUser(t)
	u.write(".gitconfig", "[protocol]\nallow = always\n")
	mark := fmt.Sprintf(": >'%s'; exit 1", u.path("marked"))
	u.addProgram("mark", mark)
	u.addProgram("git-remote-mark", mark)
	u.addProgram("ssh", `for word; do case $word in -*mark*) mark;; esac; done; exit 1`)
	return u
}

// installFromRegistry commits the tool with an address, and installs it from a registry that checks nothing.
func (u *gitUser) installFromRegistry(repo *gittest.Repo, address string) (string, error) {
	files := toolFiles(u.t, "1.0.0", address)
	release := global.Release{Headerfile: json.RawMessage(files[headerfile.FileName]), Commit: repo.Commit(u.t, files)}
	listing := global.Package{
		Name:     "tool",
		Owner:    "acme",
		Latest:   "1.0.0",
		Versions: []global.Version{{Version: "1.0.0", Release: release}},
	}
	registry := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		assert.NoError(u.t, json.NewEncoder(w).Encode(listing))
	}))
	defer registry.Close()
	u.setEnv("GCE_REGISTRY=" + registry.URL)
	return u.run("gce", "pkg", "install", "--yes", "tool")
}

// installWithSubmodule commits to inner, and installs a tool that has that commit as a submodule with an address.
func (u *gitUser) installWithSubmodule(server *gittest.Server, inner *gittest.Repo, address string) (string, error) {
	commit := inner.Commit(u.t, map[string]string{"main.sh": "echo tool from the submodule\n"})
	outer := server.Repo(u.t, "outer")
	require.NoError(u.t, os.Mkdir(filepath.Join(outer.Dir, "inner"), 0o755))
	outer.Git(u.t, "update-index", "--add", "--cacheinfo", "160000,"+commit+",inner")
	files := toolFiles(u.t, "1.0.0", outer.URL)
	files["main.sh"] = `. "$(dirname "$0")/inner/main.sh"`
	files[".gitmodules"] = fmt.Sprintf("[submodule \"inner\"]\npath = inner\nurl = %q\nupdate = !mark\n", address)
	outer.Commit(u.t, files)
	return u.run("gce", "pkg", "install", "--yes", outer.URL)
}

func TestGitAddressFromARegistry(t *testing.T) {
	t.Parallel()
	t.Run("an ordinary one installs", func(t *testing.T) {
		t.Parallel()
		u := newPermissiveUser(t)
		repo := gittest.New(t).Repo(t, "tool")
		output, err := u.installFromRegistry(repo, repo.URL)
		require.NoError(t, err, output)
		u.hasVersion("1.0.0")
	})
	t.Run("git alone would run a command", func(t *testing.T) {
		t.Parallel()
		u := newPermissiveUser(t)
		u.mustFail("git", "ls-remote", unsafeAddresses["ext"])
		assert.FileExists(t, u.path("marked"))
	})
	for name, address := range unsafeAddresses {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u := newPermissiveUser(t)
			repo := gittest.New(t).Repo(t, "tool")
			output, err := u.installFromRegistry(repo, strings.ReplaceAll(address, "LOCAL", repo.Bare))
			require.Error(t, err, output)
			assert.NoFileExists(t, u.path("marked"))
		})
	}
}

func TestGitAddressOfASubmodule(t *testing.T) {
	t.Parallel()
	t.Run("an ordinary one installs", func(t *testing.T) {
		t.Parallel()
		u := newPermissiveUser(t)
		server := gittest.New(t)
		inner := server.Repo(t, "inner")
		output, err := u.installWithSubmodule(server, inner, inner.URL)
		require.NoError(t, err, output)
		u.hasVersion("from the submodule")
		assert.NoFileExists(t, u.path("marked"))
	})
	for name, address := range unsafeAddresses {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u := newPermissiveUser(t)
			server := gittest.New(t)
			inner := server.Repo(t, "inner")
			output, err := u.installWithSubmodule(server, inner, strings.ReplaceAll(address, "LOCAL", inner.Bare))
			require.Error(t, err, output)
			assert.Contains(t, output, `"inner"`)
			assert.NoFileExists(t, u.path("marked"))
		})
	}
}
