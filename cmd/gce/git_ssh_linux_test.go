package main

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

// useSSHConfig stands in for ~/.ssh/config, which ssh looks for in the account's real home, whatever HOME says.
func (u *gitUser) useSSHConfig(file string) {
	u.t.Helper()
	u.addProgram("ssh", fmt.Sprintf(`exec '%s' -F '%s' "$@"`, gcetest.Need(u.t, "ssh"), file))
}

func identityFile(file string) string { return fmt.Sprintf("IdentityFile %q", file) }

func TestGitSSHCommand(t *testing.T) {
	t.Parallel()
	for name, set := range map[string]func(u *gitUser, command string){
		"GIT_SSH_COMMAND": func(u *gitUser, command string) { u.setEnv("GIT_SSH_COMMAND=" + command) },
		"core.sshCommand": func(u *gitUser, command string) { u.configure("core.sshCommand", command) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := gittest.NewSSH(t)
			repo := newToolRepo(t, server.Server)
			u := newGitUser(t)
			u.useSSHConfig(server.ClientConfig(t, identityFile(server.OtherKey.File)))
			config := server.ClientConfig(t, identityFile(server.Key.File))
			set(u, fmt.Sprintf("'%s' -F '%s'", gcetest.Need(t, "ssh"), config))

			u.installsLikeGit(repo.URL)
			u.updatesFrom(repo)
		})
	}
}

func TestGitIdentityFileChoosesAmongTheKeysOfAnAgent(t *testing.T) {
	t.Parallel()
	server := gittest.NewSSH(t)
	repo := newToolRepo(t, server.Server)
	u := newGitUser(t, "SSH_AUTH_SOCK="+gittest.NewAgent(t, server.OtherKey, server.Key))
	u.useSSHConfig(server.ClientConfig(t, identityFile(u.path("no-such-key"))))
	u.failsLikeGit(repo.URL, gittest.NoAccess)

	u.useSSHConfig(server.ClientConfig(t, identityFile(server.Key.File+".pub")))
	u.installsLikeGit(repo.URL)
}

func TestGitProxyCommand(t *testing.T) {
	t.Parallel()
	server := gittest.NewSSH(t)
	repo := newToolRepo(t, server.Server)
	u := newGitUser(t)
	u.useSSHConfig(server.ClientConfig(t, identityFile(server.Key.File), "ProxyCommand "+server.Command))

	u.installsLikeGit(repo.URL)
	assert.Zero(t, server.Connections(), "the proxy was bypassed")
}
