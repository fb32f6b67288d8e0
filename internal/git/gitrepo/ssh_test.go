//go:build unix

package gitrepo

import (
	"bytes"
	"crypto/ed25519"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/mattn/go-shellwords"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"
	"golang.org/x/crypto/ssh/knownhosts"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

type testKey struct {
	ssh.Signer
	private ed25519.PrivateKey
	file    string
}

func newKey(t *testing.T) testKey {
	_, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	signer, err := ssh.NewSignerFromKey(private)
	require.NoError(t, err)
	block, err := ssh.MarshalPrivateKey(private, "")
	require.NoError(t, err)
	return testKey{signer, private, string(pem.EncodeToMemory(block))}
}

// serveSSH lets the user git in with one key, to run git-upload-pack.
func serveSSH(t *testing.T, host, user testKey) string {
	git := gcetest.Need(t, "git")
	config := &ssh.ServerConfig{PublicKeyCallback: func(meta ssh.ConnMetadata, key ssh.PublicKey) (*ssh.Permissions, error) {
		if meta.User() != "git" || !bytes.Equal(key.Marshal(), user.PublicKey().Marshal()) {
			return nil, os.ErrPermission
		}
		return &ssh.Permissions{}, nil
	}}
	config.AddHostKey(host)
	return listen(t, func(conn net.Conn) {
		_, channels, requests, err := ssh.NewServerConn(conn, config)
		if err != nil {
			return
		}
		go ssh.DiscardRequests(requests)
		for offer := range channels {
			if channel, requests, err := offer.Accept(); err == nil {
				uploadPack(git, channel, <-requests)
			}
		}
	})
}

func uploadPack(program string, channel ssh.Channel, request *ssh.Request) {
	defer channel.Close()
	words, _ := shellwords.Parse(string(request.Payload[4:]))
	valid := len(words) == 2 && words[0] == "git-upload-pack"
	if request.Reply(valid, nil) != nil || !valid {
		return
	}
	git := exec.Command(program, "upload-pack", words[1])
	git.Stdout, git.Stderr = channel, channel.Stderr()
	stdin, _ := git.StdinPipe()
	go func() {
		_, _ = io.Copy(stdin, channel)
		stdin.Close()
	}()
	_ = git.Run()
}

func serveAgent(t *testing.T, key testKey) {
	keys := agent.NewKeyring()
	require.NoError(t, keys.Add(agent.AddedKey{PrivateKey: key.private}))
	t.Chdir(t.TempDir()) // a socket's path must be short
	listener, err := net.Listen("unix", "agent")
	require.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	t.Setenv("SSH_AUTH_SOCK", "agent")
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_ = agent.ServeAgent(keys, conn)
			conn.Close()
		}
	}()
}

func TestSSH(t *testing.T) {
	host, user, stranger := newKey(t), newKey(t), newKey(t)
	server := serveSSH(t, host, user)
	_, port, _ := net.SplitHostPort(server)
	known := knownhosts.Line([]string{server}, host.PublicKey())
	repo := gittest.NewDaemon(t).Repo(t, "it's; a tool")
	old := repo.Commit(t, map[string]string{"a": "1"})
	repo.Commit(t, map[string]string{"a": "2"})
	url := "ssh://git@" + server + repo.Bare
	// This is about gce's own client. The ssh program would not look in the tests' home folders.
	t.Setenv("PATH", "")

	t.Run("key file", func(t *testing.T) {
		newHome(t, map[string]string{".ssh/known_hosts": known, ".ssh/id_ed25519": user.file})
		serveAgent(t, stranger)
		assert.Equal(t, map[string]string{"a": "1"}, contents(t, fetch(t, url, Request{Commit: old})))
		assert.ErrorContains(t, refused(t, url+"-gone", Request{}, ErrNotFound), "the server says")
	})
	t.Run("agent", func(t *testing.T) {
		newHome(t, map[string]string{".ssh/known_hosts": known})
		serveAgent(t, user)
		assert.Equal(t, map[string]string{"a": "2"}, contents(t, fetch(t, url, Request{})))
	})
	t.Run("config", func(t *testing.T) {
		newHome(t, map[string]string{
			".ssh/known_hosts": known, "work key": user.file,
			".ssh/config": "Include *.conf\nMatch host other\n User nobody\nHost * !127.0.0.1\n User nobody\nHost *\n User git\n Port 1\n",
			".ssh/a.conf": fmt.Sprintf("Host 127.0.0.?\n HostName %%h\n Port=%s\n IdentityFile \"~/work key\"\n", port),
		})
		fetch(t, "127.0.0.1:"+repo.Bare, Request{})
	})
	t.Run("locked key", func(t *testing.T) {
		block, err := ssh.MarshalPrivateKeyWithPassphrase(user.private, "", []byte("secret"))
		require.NoError(t, err)
		home := newHome(t, map[string]string{".ssh/known_hosts": known, ".ssh/id_rsa": string(pem.EncodeToMemory(block))})
		assert.Contains(t, fault.Hint(refused(t, url, Request{}, ErrUnauthorized)), filepath.Join(home, ".ssh", "id_rsa"))
	})
	for want, files := range map[string]map[string]string{
		"none of your ssh keys": {".ssh/known_hosts": known, ".ssh/id_ed25519": stranger.file},
		"not in known_hosts":    {".ssh/id_ed25519": user.file},
		"differs":               {".ssh/known_hosts": knownhosts.Line([]string{server}, stranger.PublicKey()), ".ssh/id_ed25519": user.file},
	} {
		t.Run(want, func(t *testing.T) {
			newHome(t, files)
			assert.ErrorContains(t, refused(t, url, Request{}, ErrUnauthorized), want)
		})
	}
}
