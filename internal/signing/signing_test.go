package signing

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"strings"
	"testing"

	"github.com/hiddeco/sshsig"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"
)

func newKey(t testing.TB, seed byte) ssh.Signer {
	t.Helper()
	key, err := ssh.NewSignerFromKey(ed25519.NewKeyFromSeed(bytes.Repeat([]byte{seed}, ed25519.SeedSize)))
	require.NoError(t, err)
	return key
}

func release(version string, signers ...ssh.Signer) Statement {
	s := Statement{
		Name: "tool", Version: version, Repo: "https://example.com/tool.git",
		Commit: strings.Repeat("a", 40), Tree: strings.Repeat("b", 64), Headerfile: strings.Repeat("c", 64),
	}
	for _, signer := range signers {
		s.Signers = append(s.Signers, KeyText(signer.PublicKey()))
	}
	return s.After(nil)
}

func signed(t testing.TB, s Statement, key ssh.Signer) (Link, *Verified) {
	t.Helper()
	link, err := Sign(s, key)
	require.NoError(t, err)
	verified, err := link.Open()
	require.NoError(t, err)
	return link, &verified
}

// signText signs what Sign would refuse to write.
func signText(t *testing.T, text, namespace string, key ssh.Signer) Link {
	t.Helper()
	signature, err := sshsig.Sign(strings.NewReader(text), key, sshsig.HashSHA512, namespace)
	require.NoError(t, err)
	return Link{Statement: text, Signature: string(sshsig.Armor(signature))}
}

func TestStatementKeepsItsPublishedForm(t *testing.T) {
	key := newKey(t, 1)
	link, verified := signed(t, release("1.0.0", key), key)
	assert.Equal(t, "gce release 1\nname tool\nversion 1.0.0\nrepo https://example.com/tool.git\n"+
		"commit "+strings.Repeat("a", 40)+"\npath .\ntree "+strings.Repeat("b", 64)+"\nheaderfile "+strings.Repeat("c", 64)+
		"\nsequence 1\nprevious none\nsigner "+KeyText(key.PublicKey())+"\n", link.Statement)
	assert.Equal(t, release("1.0.0", key), verified.Statement)
	assert.Equal(t, ssh.FingerprintSHA256(key.PublicKey()), verified.Fingerprint)
}

func TestOpenRefusesOtherSpellingsAndSignatures(t *testing.T) {
	key := newKey(t, 1)
	good, _ := signed(t, release("1.0.0", key), key)
	edited := func(old, replacement string) Link {
		return signText(t, strings.Replace(good.Statement, old, replacement, 1), Namespace, key)
	}
	const malformed = "not a statement"
	for name, c := range map[string]struct {
		link Link
		want string
	}{
		"a later format":    {edited("release 1", "release 2"), "has format 2"},
		"a field twice":     {edited("name tool\n", "name other\nname tool\n"), malformed},
		"an unknown field":  {edited("path .\n", "path .\nextra 1\n"), malformed},
		"a padded number":   {edited("sequence 1", "sequence 01"), malformed},
		"a carriage return": {edited("tool\n", "tool\r\n"), "no valid name"},
		"upper-case hex":    {edited("commit a", "commit A"), "no valid commit"},
		"no predecessor":    {edited("sequence 1", "sequence 2"), "no valid previous"},
		"no signer":         {edited("signer "+KeyText(key.PublicKey())+"\n", ""), "no valid signer"},
		"another namespace": {signText(t, good.Statement, "git", key), "namespace does not match"},
		"another text":      {Link{Statement: edited("1.0.0", "1.0.1").Statement, Signature: good.Signature}, "is not valid"},
		"no signature":      {Link{Statement: good.Statement}, "not in OpenSSH's format"},
		"text after it":     {Link{Statement: good.Statement, Signature: good.Signature + "more"}, "not in OpenSSH's format"},
	} {
		_, err := c.link.Open()
		require.ErrorContains(t, err, c.want, name)
	}

	injected := release("1.0.0", key)
	injected.Path = "a\nsigner b"
	_, err := Sign(injected, key)
	require.ErrorContains(t, err, "no valid path")
}

func TestChainHandsOverFromKeyToKey(t *testing.T) {
	oldKey := newKey(t, 1)
	nextKey := newKey(t, 2)
	first, one := signed(t, release("1.0.0", oldKey), oldKey)
	second, two := signed(t, release("1.1.0", nextKey).After(one), oldKey)
	third, _ := signed(t, release("1.0.1", nextKey).After(two), nextKey)
	chain, err := CheckChain([]Link{first, second, third})
	require.NoError(t, err)
	assert.Len(t, chain, 3)

	notOwn, _ := signed(t, release("1.0.0", oldKey), nextKey)
	tooEarly, _ := signed(t, release("1.1.0", nextKey).After(one), nextKey)
	tooLate, _ := signed(t, release("1.2.0", oldKey).After(two), oldKey)
	for _, links := range [][]Link{{notOwn}, {first, tooEarly}, {first, second, tooLate}} {
		_, err := CheckChain(links)
		require.ErrorContains(t, err, "not among the signers")
	}

	fork, _ := signed(t, release("2.0.0", nextKey).After(one), oldKey)
	renamed := release("1.1.0", oldKey).After(one)
	renamed.Name = "other"
	foreign, _ := signed(t, renamed, oldKey)
	for _, links := range [][]Link{{second}, {first, third}, {first, second, first}, {first, fork, third}, {first, foreign}} {
		_, err := CheckChain(links)
		require.ErrorIs(t, err, ErrNotNext)
	}
}

func TestWeakKeysAndCertificatesAreRefused(t *testing.T) {
	private, err := rsa.GenerateKey(rand.Reader, 1024)
	require.NoError(t, err)
	weak, err := ssh.NewPublicKey(&private.PublicKey)
	require.NoError(t, err)
	_, err = CanonicalKey(KeyText(weak))
	require.ErrorContains(t, err, "1024 bits is too weak")

	certificate := &ssh.Certificate{Key: newKey(t, 1).PublicKey(), CertType: ssh.UserCert, ValidPrincipals: []string{"author"}}
	require.NoError(t, certificate.SignCert(rand.Reader, newKey(t, 2)))
	_, err = CanonicalKey(KeyText(certificate))
	require.ErrorContains(t, err, "cannot sign releases")
}

func FuzzOpen(f *testing.F) {
	key := newKey(f, 1)
	first, one := signed(f, release("1.0.0", key), key)
	second, _ := signed(f, release("1.1.0", key, newKey(f, 2)).After(one), key)
	f.Add(first.Statement, first.Signature)
	f.Add(second.Statement, second.Signature)
	f.Fuzz(func(t *testing.T, text, signature string) {
		if statement, err := parseStatement(text); err == nil {
			link, verified := signed(t, statement, key)
			require.Equal(t, text, link.Statement)
			require.Equal(t, statement, verified.Statement)
		}
		if _, err := (Link{Statement: text, Signature: signature}).Open(); err == nil {
			require.Contains(t, []string{first.Statement, second.Statement}, text, "a text that nobody signed")
		}
	})
}
