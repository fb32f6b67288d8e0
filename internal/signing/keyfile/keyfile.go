// Package keyfile opens the file of an ssh key for signing, with the private key itself or the agent that holds it.
package keyfile

import (
	"bytes"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/crypto/ssh"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/signing"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	maxFileSize     = 64 * units.KiB
	passphraseTries = 3

	useAgentHint = "add the key to your agent with ssh-add, and give its .pub file"
)

// AskPassphrase asks the user a question whose answer is not shown. It returns ErrCannotAsk if there is nobody to ask.
type AskPassphrase func(ctx context.Context, question string) (string, error)

// ErrCannotAsk is AskPassphrase's error away from a terminal.
var ErrCannotAsk = errors.New("there is no terminal to ask on")

// Key is a key that is ready to sign.
type Key struct {
	Signer ssh.Signer

	agent io.Closer // nil unless a connection to the agent is open
}

// Open reads a private key's file, or a public key's file whose key is in the agent.
// It asks for a passphrase only if the agent does not hold the key.
func Open(ctx context.Context, file string, ask AskPassphrase) (*Key, error) {
	key, err := open(ctx, file, ask)
	if err != nil {
		return nil, fmt.Errorf("cannot sign with %s: %w", file, err)
	}
	if _, err := signing.CanonicalKey(key.Public()); err != nil {
		key.Close()
		return nil, fmt.Errorf("cannot sign with %s: %w", file, err)
	}
	return key, nil
}

// Public returns the public key, as a Headerfile's signers list it.
func (k *Key) Public() string { return signing.KeyText(k.Signer.PublicKey()) }

// InAgent reports whether signing is up to the agent, which may wait for a touch or a confirmation.
func (k *Key) InAgent() bool { return k.agent != nil }

// Close ends the connection to the agent.
func (k *Key) Close() {
	if k.agent != nil {
		k.agent.Close()
	}
}

func open(ctx context.Context, file string, ask AskPassphrase) (*Key, error) {
	data, err := read(file)
	if err != nil {
		return nil, err
	}
	if public, _, _, _, err := ssh.ParseAuthorizedKey(data); err == nil {
		return fromAgent(ctx, public)
	}
	if !bytes.Contains(data, []byte("PRIVATE KEY-----")) {
		return nil, fault.Errorf("it is not an ssh key").
			WithHint("give a private key's file, such as ~/.ssh/id_ed25519, or the .pub file of a key in your agent")
	}

	signer, err := ssh.ParsePrivateKey(data)
	locked, isLocked := errors.AsType[*ssh.PassphraseMissingError](err)
	if !isLocked {
		return fromFile(signer, err)
	}
	if locked.PublicKey != nil { // the older PEM form hides it
		if key, err := fromAgent(ctx, locked.PublicKey); err == nil {
			return key, nil
		}
	}
	return unlock(ctx, file, data, ask)
}

// read takes a pipe too, so that a build job can give a key without writing it to disk.
func read(file string) ([]byte, error) {
	opened, err := os.Open(file)
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the file
	}
	defer opened.Close()
	data, err := io.ReadAll(io.LimitReader(opened, maxFileSize))
	return data, errors.Unwrap(err)
}

func unlock(ctx context.Context, file string, data []byte, ask AskPassphrase) (*Key, error) {
	question := "Passphrase for " + file + ":"
	for range passphraseTries {
		passphrase, err := ask(ctx, question)
		if errors.Is(err, ErrCannotAsk) {
			return nil, fault.Errorf("it needs a passphrase, and %w", err).WithHint(useAgentHint)
		}
		if err != nil {
			return nil, err
		}
		signer, err := ssh.ParsePrivateKeyWithPassphrase(data, []byte(passphrase))
		if passphrase != "" && !errors.Is(err, x509.IncorrectPasswordError) {
			return fromFile(signer, err)
		}
		question = "Wrong passphrase; try again:"
	}
	return nil, errors.New("the passphrase is wrong")
}

// fromFile takes the result of parsing a private key. A hardware key's file fails to parse, since it holds only a handle.
func fromFile(signer ssh.Signer, err error) (*Key, error) {
	if err != nil {
		return nil, fault.Errorf("gce cannot read this key: %w", err).WithHint(useAgentHint)
	}
	return &Key{Signer: signer}, nil
}
