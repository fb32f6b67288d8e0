package signing

import (
	"crypto/rsa"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/gce-pkg/gce/internal/fault"
)

const (
	minRSABits = 2048

	publicKeyHint = "paste the line in the key's .pub file, such as ~/.ssh/id_ed25519.pub"
	newKeyHint    = "make a key with `ssh-keygen -t ed25519`"
)

// CanonicalKey checks the line of a public key's file, and returns it without its comment.
// Its errors never quote the line, which may be a private key.
func CanonicalKey(line string) (string, error) {
	if isPrivateKey(line) {
		return "", fault.Errorf("this is a private key, which must stay secret").
			WithHint("%s; if the private key was committed or shared, replace it", publicKeyHint)
	}
	line = strings.TrimSpace(line)
	key, _, options, _, err := ssh.ParseAuthorizedKey([]byte(line))
	if err != nil || len(options) > 0 || strings.ContainsAny(line, "\r\n") {
		return "", fault.Errorf("this is not an ssh public key").WithHint(publicKeyHint)
	}
	if err := checkKey(key); err != nil {
		return "", err
	}
	return KeyText(key), nil
}

// KeyText writes a key as CanonicalKey does.
func KeyText(key ssh.PublicKey) string {
	return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(key)))
}

// Fingerprint returns what `ssh-keygen -l` shows for a public key's line, or "" if it is not one.
func Fingerprint(line string) string {
	key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(line))
	if err != nil {
		return ""
	}
	return ssh.FingerprintSHA256(key)
}

func isPrivateKey(text string) bool {
	const openSSHBody = "b3BlbnNzaC1rZXktdjE" // how "openssh-key-v1" starts in base64
	return strings.Contains(text, "PRIVATE KEY-----") || strings.Contains(text, openSSHBody)
}

// checkKey refuses weak keys, and certificates, whose authority and expiry nothing here would check.
func checkKey(key ssh.PublicKey) error {
	accepted := []string{
		ssh.KeyAlgoED25519, ssh.KeyAlgoSKED25519, ssh.KeyAlgoRSA,
		ssh.KeyAlgoECDSA256, ssh.KeyAlgoECDSA384, ssh.KeyAlgoECDSA521, ssh.KeyAlgoSKECDSA256,
	}
	if !slices.Contains(accepted, key.Type()) {
		return fault.Errorf("a key of the type %s cannot sign releases", key.Type()).
			WithHint("use a plain ed25519, ECDSA or RSA key; %s", newKeyHint)
	}
	plain, hasPlain := key.(ssh.CryptoPublicKey)
	if !hasPlain {
		return nil
	}
	rsaKey, isRSA := plain.CryptoPublicKey().(*rsa.PublicKey)
	if isRSA && rsaKey.N.BitLen() < minRSABits {
		return fault.Errorf("an RSA key of %d bits is too weak; it needs %d", rsaKey.N.BitLen(), minRSABits).WithHint(newKeyHint)
	}
	return nil
}
