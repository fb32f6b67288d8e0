package keyfile

import (
	"bytes"
	"context"

	sshagent "github.com/xanzy/ssh-agent"
	"golang.org/x/crypto/ssh"

	"github.com/gce-pkg/gce/internal/fault"
)

// fromAgent finds a key in the user's agent.
func fromAgent(ctx context.Context, public ssh.PublicKey) (*Key, error) {
	agent, conn, err := sshagent.New()
	if err != nil {
		return nil, fault.Errorf("a public key signs only through an ssh agent, and none answers: %w", err).
			WithHint("give the private key's file, or start ssh-agent and add the key with ssh-add")
	}
	key := &Key{agent: conn}          // Pageant has no connection
	context.AfterFunc(ctx, key.Close) // ends the wait for a touch

	signers, err := agent.Signers()
	if err != nil {
		key.Close()
		return nil, fault.Errorf("the ssh agent does not list its keys: %w", err).WithHint("check it with ssh-add -l")
	}
	for _, signer := range signers {
		if bytes.Equal(signer.PublicKey().Marshal(), public.Marshal()) {
			key.Signer = signer
			return key, nil
		}
	}
	key.Close()
	return nil, fault.Errorf("the ssh agent does not hold the key %s", ssh.FingerprintSHA256(public)).
		WithHint("add it with ssh-add, or give the private key's file")
}
