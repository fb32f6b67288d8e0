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
		return nil, nil, fault.Errorf("cannot read the known hosts: %w", err).WithHint("mend or remove that line")
	}
	return func(name string, remote net.Addr, key ssh.PublicKey) error {
		err := known.HostKeyCallback()(name, remote, key)
		switch {
		case err == nil:
			return nil
		case knownhosts.IsHostUnknown(err):
			return fault.Errorf("the host key %s is not in known_hosts", ssh.FingerprintSHA256(key)).Kind(ErrUnauthorized).
				WithHint("connect once with ssh, to check the key and accept it")
		}
		return fault.Errorf("the host key %s is revoked or differs from the one in known_hosts", ssh.FingerprintSHA256(key)).
			Kind(ErrUnauthorized).WithHint("someone may be posing as the server; ask its operator before you change known_hosts")
	}, known.HostKeyAlgorithms(host.keyName), nil
}

// A keyring offers the agent's keys, and then those in files.
type keyring struct {
	host   sshHost
	agent  net.Conn
	locked string // a key file that needs a passphrase
}

func (k *keyring) signers(ctx context.Context) []ssh.Signer {
	var fromAgent, fromFiles []ssh.Signer
	if agent, conn, err := sshagent.New(); err == nil {
		if k.agent = conn; conn != nil { // Pageant has none
			context.AfterFunc(ctx, func() { conn.Close() })
		}
		fromAgent, _ = agent.Signers() // the files may still do
	}
	named := map[string]bool{}
	for _, file := range k.host.identities {
		data, _ := os.ReadFile(file)
		signer, err := ssh.ParsePrivateKey(data)
		if err == nil {
			fromFiles = append(fromFiles, signer)
			named[string(signer.PublicKey().Marshal())] = true
		} else if _, ok := errors.AsType[*ssh.PassphraseMissingError](err); ok {
			k.locked = file
		}
		for _, public := range []string{file, file + ".pub"} {
			data, _ := os.ReadFile(public)
			if key, _, _, _, err := ssh.ParseAuthorizedKey(data); err == nil {
				named[string(key.Marshal())] = true
			}
		}
	}
	if k.host.identitiesOnly {
		fromAgent = slices.DeleteFunc(fromAgent, func(s ssh.Signer) bool { return !named[string(s.PublicKey().Marshal())] })
	}
	return append(fromAgent, fromFiles...)
}

func (k *keyring) refused() error {
	err := fault.Errorf("not authorised: the server accepted none of your ssh keys for the user %s", k.host.user).Kind(ErrUnauthorized)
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
