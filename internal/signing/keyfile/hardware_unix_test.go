//go:build unix

package keyfile_test

import (
	"crypto/ed25519"
	"crypto/sha256"
	"net"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"
)

const application = "ssh:"

// A deviceAgent signs in software as an agent does with a FIDO device that has been touched.
type deviceAgent struct {
	agent.Agent

	public  ssh.PublicKey
	private ed25519.PrivateKey
}

func (a deviceAgent) List() ([]*agent.Key, error) {
	return []*agent.Key{{Format: a.public.Type(), Blob: a.public.Marshal()}}, nil
}

func (a deviceAgent) Sign(_ ssh.PublicKey, data []byte) (*ssh.Signature, error) {
	flagsAndCounter := []byte{1, 0, 0, 0, 7}
	applicationHash := sha256.Sum256([]byte(application))
	dataHash := sha256.Sum256(data)
	blob := ed25519.Sign(a.private, slices.Concat(applicationHash[:], flagsAndCounter, dataHash[:]))
	return &ssh.Signature{Format: a.public.Type(), Blob: blob, Rest: flagsAndCounter}, nil
}

func TestHardwareKey(t *testing.T) {
	raw, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	wire := struct{ Type, Key, Application string }{ssh.KeyAlgoSKED25519, string(raw), application}
	public, err := ssh.ParsePublicKey(ssh.Marshal(wire))
	require.NoError(t, err)
	dir := t.TempDir()
	file := filepath.Join(dir, "key.pub")
	require.NoError(t, os.WriteFile(file, ssh.MarshalAuthorizedKey(public), 0o600))

	listener, err := new(net.ListenConfig).Listen(t.Context(), "unix", filepath.Join(dir, "s"))
	require.NoError(t, err)
	defer listener.Close()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			_ = agent.ServeAgent(deviceAgent{public: public, private: private}, conn) // it ends when gce hangs up
		}
	}()
	t.Setenv("SSH_AUTH_SOCK", listener.Addr().String())
	signAndVerify(t, file, typing())
}
