package gitrepo

import (
	"context"
	"errors"
	"net"
	"os"
	"slices"

	"github.com/skeema/knownhosts"
	sshagent "github.com/xanzy/ssh-agent"
	"golang.org/x/crypto/ssh"

	"github.com/gce-pkg/gce/internal/fault"
)

// hostKeyCheck accepts only a key that known_hosts has for the host. The
// algorithms make a server with several keys show that one.
func hostKeyCheck(host sshHost) (check ssh.HostKeyCallback, algorithms []string, err error) {
	files := slices.DeleteFunc(slices.Clone(host.knownHosts), func(file string) bool {
		_, err := os.Stat(file)
		return err != nil
	})
	known, err := knownhosts.NewDB(files...)
	if err != nil {
		return nil, nil, fault.Errorf("cannot read the known hosts: %w", err).WithHint("fix or remove that line")
	}
	check = func(name string, remote net.Addr, key ssh.PublicKey) error {
		err := known.HostKeyCallback()(name, remote, key)
		switch {
		case err == nil:
			return nil
		case knownhosts.IsHostUnknown(err):
			return fault.Errorf("the host key %s is not in known_hosts", ssh.FingerprintSHA256(key)).
				Kind(ErrUnauthorized).WithHint("connect once with ssh, to check the key and accept it")
		}
		return fault.Errorf("the host key %s is revoked or differs from the one in known_hosts", ssh.FingerprintSHA256(key)).
			Kind(ErrUnauthorized).
			WithHint("someone may be posing as the server; ask its operator before you change known_hosts")
	}
	return check, known.HostKeyAlgorithms(host.keyName), nil
}

// A keyring offers the agent's keys, and then those in files.
type keyring struct {
	host   sshHost
	agent  net.Conn
	locked string // a key file that needs a passphrase
}

func (k *keyring) signers(ctx context.Context) []ssh.Signer {
	fromAgent := k.agentSigners(ctx)
	fromFiles := k.fileSigners()
	if k.host.identitiesOnly {
		allowed := k.identityKeys(fromFiles)
		fromAgent = slices.DeleteFunc(fromAgent, func(s ssh.Signer) bool { return !allowed[string(s.PublicKey().Marshal())] })
	}
	return append(fromAgent, fromFiles...)
}

// agentSigners returns none if the agent fails, since a key in a file may still be accepted.
func (k *keyring) agentSigners(ctx context.Context) []ssh.Signer {
	agent, conn, err := sshagent.New()
	if err != nil {
		return nil
	}
	k.agent = conn
	if conn != nil { // Pageant has none
		context.AfterFunc(ctx, func() { conn.Close() })
	}
	signers, _ := agent.Signers()
	return signers
}

func (k *keyring) fileSigners() []ssh.Signer {
	var signers []ssh.Signer
	for _, file := range k.host.identities {
		data, _ := os.ReadFile(file) // a missing file fails to parse
		signer, err := ssh.ParsePrivateKey(data)
		if _, needsPassphrase := errors.AsType[*ssh.PassphraseMissingError](err); needsPassphrase {
			k.locked = file
		}
		if err == nil {
			signers = append(signers, signer)
		}
	}
	return signers
}

// identityKeys returns the set of public keys that the host's identity files stand for.
func (k *keyring) identityKeys(fromFiles []ssh.Signer) map[string]bool {
	keys := map[string]bool{}
	for _, signer := range fromFiles {
		keys[string(signer.PublicKey().Marshal())] = true
	}
	for _, identity := range k.host.identities {
		for _, file := range []string{identity, identity + ".pub"} {
			data, _ := os.ReadFile(file) // a missing file fails to parse
			if key, _, _, _, err := ssh.ParseAuthorizedKey(data); err == nil {
				keys[string(key.Marshal())] = true
			}
		}
	}
	return keys
}

func (k *keyring) refused() error {
	err := fault.Errorf("not authorised: the server accepted none of your ssh keys for the user %s", k.host.user).
		Kind(ErrUnauthorized)
	if k.locked != "" {
		return err.WithHint("%s needs a passphrase: add it to your agent with ssh-add", k.locked)
	}
	return err.WithHint("add your public key to your account on the server, or use an https address")
}

func (k *keyring) close() {
	if k.agent != nil {
		k.agent.Close()
	}
}
