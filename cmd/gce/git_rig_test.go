package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

// A gitUser runs git and gce under the same settings, none of which are those of whoever runs the test.
type gitUser struct {
	t   *testing.T
	dir string // the user's home folder, whose bin is first on PATH
	env []string
}

func newGitUser(t *testing.T, env ...string) *gitUser {
	t.Helper()
	gcetest.Need(t, "git")
	gcetest.Need(t, "sh")
	u := &gitUser{t: t, dir: t.TempDir()}
	t.Cleanup(func() { assert.NoError(t, home.RemoveAll(u.dir)) })
	u.setEnv("HOME="+u.dir, "USERPROFILE="+u.dir, "GCE_HOME="+u.path(".gce"), "GIT_CONFIG_NOSYSTEM=1")
	u.setEnv("PATH=" + u.path("bin") + string(os.PathListSeparator) + os.Getenv("PATH"))
	u.setEnv(env...)
	// Only gce's own ssh client would read this. It then fails, and connects to nothing.
	u.write(".ssh/config", "ProxyCommand false\n")
	return u
}

// newHTTPSUser returns a user who trusts a new server, and a repository on it with version 1.0.0 of a tool.
func newHTTPSUser(t *testing.T, filters ...gittest.Filter) (*gitUser, *gittest.Server, *gittest.Repo) {
	t.Helper()
	server, caFile := gittest.NewHTTPS(t, filters...)
	return newGitUser(t, "GIT_SSL_CAINFO="+caFile), server, newToolRepo(t, server)
}

func (u *gitUser) path(name string) string { return filepath.Join(u.dir, name) }

func (u *gitUser) setEnv(env ...string) { u.env = append(u.env, env...) }

func (u *gitUser) configure(key, value string) {
	u.t.Helper()
	u.must("git", "config", "--global", "--add", key, value)
}

func (u *gitUser) write(name, content string) {
	u.t.Helper()
	require.NoError(u.t, os.MkdirAll(filepath.Dir(u.path(name)), 0o700))
	require.NoError(u.t, os.WriteFile(u.path(name), []byte(content), 0o600))
}

// addProgram puts a shell script first on the user's PATH.
func (u *gitUser) addProgram(name, script string) {
	u.t.Helper()
	require.NoError(u.t, os.MkdirAll(u.path("bin"), 0o700))
	// A child that another test forks now would hold the file open, which could then not be run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	require.NoError(u.t, os.WriteFile(filepath.Join(u.path("bin"), name), []byte("#!/bin/sh\n"+script+"\n"), 0o700))
}

// run returns what a program printed on both of its streams.
func (u *gitUser) run(program string, args ...string) (string, error) {
	if program == "gce" {
		program = gcetest.Gce(u.t)
	}
	cmd := exec.CommandContext(u.t.Context(), program, args...)
	cmd.Dir = u.dir
	cmd.Env = u.env
	output, err := cmd.CombinedOutput()
	return string(output), err
}

func (u *gitUser) must(program string, args ...string) string {
	u.t.Helper()
	output, err := u.run(program, args...)
	require.NoError(u.t, err, "%s %s:\n%s", program, strings.Join(args, " "), output)
	return output
}

func (u *gitUser) mustFail(program string, args ...string) string {
	u.t.Helper()
	output, err := u.run(program, args...)
	require.Error(u.t, err, "%s %s:\n%s", program, strings.Join(args, " "), output)
	return output
}

// installsLikeGit checks that git reaches an address, as the control, and then that gce installs version 1.0.0 from it.
func (u *gitUser) installsLikeGit(address string) {
	u.t.Helper()
	u.must("git", "ls-remote", address)
	u.must("gce", "pkg", "install", "--yes", address)
	u.hasVersion("1.0.0")
}

// failsLikeGit checks that neither git nor gce reaches an address, and that both give the reason.
func (u *gitUser) failsLikeGit(address, reason string) {
	u.t.Helper()
	assert.Contains(u.t, u.mustFail("git", "ls-remote", address), reason)
	assert.Contains(u.t, u.mustFail("gce", "pkg", "install", "--yes", address), reason)
}

// updatesFrom commits a new version of the tool, and checks that an update installs it.
func (u *gitUser) updatesFrom(repo *gittest.Repo) {
	u.t.Helper()
	repo.Commit(u.t, toolFiles(u.t, "2.0.0", repo.URL))
	u.must("gce", "pkg", "update", "--yes", "tool")
	u.hasVersion("2.0.0")
}

func (u *gitUser) hasVersion(version string) {
	u.t.Helper()
	assert.Contains(u.t, u.must("gce", "pkg", "run", "tool"), "tool "+version)
}

func newToolRepo(t *testing.T, server *gittest.Server) *gittest.Repo {
	t.Helper()
	repo := server.Repo(t, "tool")
	repo.Commit(t, toolFiles(t, "1.0.0", repo.URL))
	return repo
}

// toolFiles returns a package named tool, which prints its name and version.
func toolFiles(t *testing.T, version, address string) map[string]string {
	t.Helper()
	header, err := json.Marshal(map[string]any{
		"name":               "tool",
		"version":            version,
		"author":             "acme",
		"desc":               "Prints its name and version",
		"repo":               address,
		"man":                "Manfile",
		"cmd":                "sh",
		"cmd1":               "main.sh",
		"args":               []string{},
		"requirements":       []string{},
		"supportedPlatforms": []string{headerfile.Platform()},
	})
	require.NoError(t, err)
	return map[string]string{
		headerfile.FileName: string(header),
		"Manfile":           "Run it with no arguments.\n",
		"main.sh":           "echo tool " + version + "\n",
	}
}
