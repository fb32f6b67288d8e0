package gittest

import (
	"context"
	"crypto/ed25519"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// NoAccess is what an SSHServer says to the holder of its OtherKey.
const NoAccess = "This account has no access to the repository."

// SSHServer serves repositories with OpenSSH's sshd. Like a git host, it tells accounts
// apart by their keys. It uses none of the machine's ssh settings or keys.
type SSHServer struct {
	*Server
	Key      Key    // of the account that can read the repositories
	OtherKey Key    // of an account that can log in, and read nothing
	Command  string // for a shell: serves one connection on its stdin and stdout

	dir         string
	connections atomic.Int64
}

// Key is an ssh key.
type Key struct {
	File string // the private key; the public one is File + ".pub"

	private ed25519.PrivateKey
	public  string // as a line of authorized_keys
}

const sshdConfig = `HostKey "%[1]s/host"
AuthorizedKeysFile "%[1]s/authorized_keys"
SetEnv "HOME=%[1]s" GIT_CONFIG_NOSYSTEM=1
AcceptEnv GIT_PROTOCOL
AuthenticationMethods publickey
DisableForwarding yes
PermitUserRC no
StrictModes no
UsePAM no
`

// NewSSH starts sshd for each connection, as the user who runs the test.
func NewSSH(t testing.TB) *SSHServer {
	t.Helper()
	gcetest.Need(t, "ssh")
	sshd := sshdCommand(t)
	account, err := user.Current()
	require.NoError(t, err)

	s := &SSHServer{Server: newServer(t), dir: t.TempDir()}
	s.Key = newKey(t, s.file("key"))
	s.OtherKey = newKey(t, s.file("other"))
	hostKey := newKey(t, s.file("host"))
	refusal := fmt.Sprintf(`command="echo %s >&2; exit 1" `, NoAccess)
	write(t, s.file("authorized_keys"), s.Key.public+refusal+s.OtherKey.public, 0o600)
	write(t, s.file("known_hosts"), "gittest "+hostKey.public, 0o600)
	write(t, s.file("sshd_config"), fmt.Sprintf(sshdConfig, s.dir), 0o600)
	s.Command = fmt.Sprintf("%s -i -f '%s' -E '%s'", sshd, s.file("sshd_config"), s.file("log"))
	t.Cleanup(func() {
		if t.Failed() {
			log, _ := os.ReadFile(s.file("log")) // absent if nothing connected
			t.Logf("sshd's log:\n%s", log)
		}
	})

	listener := listenOnLoopback(t)
	s.URL = "ssh://" + account.Username + "@" + listener.Addr().String() + s.root
	accept(t, listener, s.serveSSH)
	return s
}

// sshdCommand returns the shell's words that start sshd. As root, sshd needs the folder /run/sshd,
// which only the system's own service creates. Without it, sshd gets a /run of its own.
func sshdCommand(t testing.TB) string {
	t.Helper()
	sshd := gcetest.Need(t, "/usr/sbin/sshd")
	_, err := os.Stat("/run/sshd")
	if os.Geteuid() != 0 || err == nil {
		return sshd
	}

	const privateRun = `unshare --mount sh -c 'mount -n -t tmpfs tmpfs /run && mkdir -m 755 /run/sshd && exec "$@"' sh `
	if output, err := exec.CommandContext(t.Context(), "sh", "-c", privateRun+"true").CombinedOutput(); err != nil {
		gcetest.Missing(t, fmt.Sprintf("as root, sshd needs /run/sshd or a mount namespace: %v: %s", err, output))
	}
	return privateRun + sshd
}

func (s *SSHServer) file(name string) string { return filepath.Join(s.dir, name) }

func (s *SSHServer) serveSSH(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	s.connections.Add(1)
	socket, err := conn.(*net.TCPConn).File()
	if err != nil {
		return
	}
	defer socket.Close()
	sshd := exec.CommandContext(ctx, "sh", "-c", "exec "+s.Command)
	sshd.Stdin = socket
	sshd.Stdout = socket
	_ = sshd.Run() // the client sees any failure
}

// Connections counts the connections to the server's port so far.
func (s *SSHServer) Connections() int { return int(s.connections.Load()) }

// ClientConfig writes a file for `ssh -F`, with the given lines and trust in the server. The lines
// must name an IdentityFile, or ssh would try the keys of whoever runs the test.
func (s *SSHServer) ClientConfig(t testing.TB, lines ...string) string {
	t.Helper()
	trust := []string{
		"HostKeyAlias gittest",
		fmt.Sprintf("UserKnownHostsFile %q", s.file("known_hosts")),
		"GlobalKnownHostsFile /dev/null",
		"KexAlgorithms curve25519-sha256", // the default is several times slower
	}
	file := filepath.Join(t.TempDir(), "config")
	write(t, file, strings.Join(slices.Concat(lines, trust), "\n")+"\n", 0o600)
	return file
}

func newKey(t testing.TB, file string) Key {
	t.Helper()
	_, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	block, err := ssh.MarshalPrivateKey(private, "")
	require.NoError(t, err)
	public, err := ssh.NewPublicKey(private.Public())
	require.NoError(t, err)

	key := Key{File: file, private: private, public: string(ssh.MarshalAuthorizedKey(public))}
	write(t, file, string(pem.EncodeToMemory(block)), 0o600)
	write(t, file+".pub", key.public, 0o600)
	return key
}

// NewAgent starts an ssh agent that offers keys in their order, and returns the value for SSH_AUTH_SOCK.
func NewAgent(t testing.TB, keys ...Key) string {
	t.Helper()
	keyring := agent.NewKeyring()
	for _, key := range keys {
		require.NoError(t, keyring.Add(agent.AddedKey{PrivateKey: key.private}))
	}
	dir, err := os.MkdirTemp("", "agent") //nolint:usetesting // the test's name would make too long a path for a socket
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, os.RemoveAll(dir)) })

	socket := filepath.Join(dir, "socket")
	listener, err := new(net.ListenConfig).Listen(t.Context(), "unix", socket)
	require.NoError(t, err)
	accept(t, listener, func(ctx context.Context, conn net.Conn) {
		defer conn.Close()
		stopWatching := context.AfterFunc(ctx, func() { conn.Close() })
		defer stopWatching()
		_ = agent.ServeAgent(keyring, conn) // ends with an error when the client hangs up
	})
	return socket
}
