package signing

import (
	"errors"
	"fmt"
	"strings"

	"github.com/hiddeco/sshsig"
	"golang.org/x/crypto/ssh"

	"github.com/gce-pkg/gce/internal/text/units"
)

// Namespace keeps a signature that a key made for another purpose, such as a git commit, from passing for a release's.
const Namespace = "gce-release"

const maxSignatureSize = 16 * units.KiB

// Link is one signed release of a chain, as it is stored and sent.
type Link struct {
	Statement string // the signed text
	Signature string // armoured, as `ssh-keygen -Y sign` writes it
}

// Verified is a statement whose signature is sound. Whether its key had the right to sign is for CheckNext to say.
type Verified struct {
	Statement

	Hash        string // of the statement's text; the next release names it as Previous
	Key         string // that signed, as CanonicalKey writes it
	Fingerprint string // of Key, as `ssh-keygen -l` shows it
}

// Sign signs a statement, and returns a link only if Open accepts it.
func Sign(statement Statement, signer ssh.Signer) (Link, error) {
	if err := statement.check(); err != nil {
		return Link{}, err
	}
	text := statement.text()
	signature, err := sshsig.Sign(strings.NewReader(text), signer, sshsig.HashSHA512, Namespace)
	if err != nil {
		return Link{}, err
	}
	link := Link{Statement: text, Signature: string(sshsig.Armor(signature))}
	if _, err := link.Open(); err != nil {
		return Link{}, err
	}
	return link, nil
}

// Open parses the statement and checks its signature.
func (l Link) Open() (Verified, error) {
	statement, err := parseStatement(l.Statement)
	if err != nil {
		return Verified{}, err
	}
	signature, err := parseSignature(l.Signature)
	if err != nil {
		return Verified{}, err
	}
	key := signature.PublicKey
	if err := checkKey(key); err != nil {
		return Verified{}, err
	}
	if err := sshsig.Verify(strings.NewReader(l.Statement), signature, key, signature.HashAlgorithm, Namespace); err != nil {
		return Verified{}, fmt.Errorf("the signature of %.80s %.80s is not valid: %w", statement.Name, statement.Version, err)
	}
	return Verified{
		Statement:   statement,
		Hash:        Hash([]byte(l.Statement)),
		Key:         KeyText(key),
		Fingerprint: ssh.FingerprintSHA256(key),
	}, nil
}

// parseSignature refuses text around the armour, which a registry would otherwise store and pass on unsigned.
func parseSignature(armoured string) (*sshsig.Signature, error) {
	malformed := errors.New("the signature is not in OpenSSH's format")
	if len(armoured) > maxSignatureSize {
		return nil, malformed
	}
	signature, err := sshsig.Unarmor([]byte(armoured))
	if err != nil {
		return nil, malformed
	}
	unwrapped := strings.ReplaceAll(armoured, "\n", "") // ssh-keygen wraps at another width
	if unwrapped != strings.ReplaceAll(string(sshsig.Armor(signature)), "\n", "") {
		return nil, malformed
	}
	return signature, nil
}
