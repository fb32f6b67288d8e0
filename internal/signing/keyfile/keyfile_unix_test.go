//go:build unix

package keyfile_test

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/signing"
	"github.com/gce-pkg/gce/internal/signing/keyfile"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func run(t *testing.T, stdin, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), gcetest.Need(t, program), args...)
	cmd.Stdin = strings.NewReader(stdin)
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, string(output))
	return string(output)
}

func makeKey(t *testing.T, passphrase string, options ...string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "key")
	run(t, "", "ssh-keygen", append(options, "-q", "-a", "1", "-N", passphrase, "-f", file)...)
	return file
}

func startAgent(t *testing.T) {
	t.Helper()
	socket := filepath.Join(t.TempDir(), "s")
	agent := exec.CommandContext(t.Context(), gcetest.Need(t, "ssh-agent"), "-D", "-a", socket)
	stdout, err := agent.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, agent.Start())
	t.Cleanup(func() { _ = agent.Wait() }) // the test's context kills it
	_, err = bufio.NewReader(stdout).ReadString('\n')
	require.NoError(t, err, "it prints its socket once it listens")
	t.Setenv("SSH_AUTH_SOCK", socket)
}

// typing gives these passphrases, and then has nobody to ask.
func typing(passphrases ...string) keyfile.AskPassphrase {
	return func(context.Context, string) (string, error) {
		if len(passphrases) == 0 {
			return "", keyfile.ErrCannotAsk
		}
		next := passphrases[0]
		passphrases = passphrases[1:]
		return next, nil
	}
}

// signAndVerify has ssh-keygen check a signature that gce makes with a key's file.
func signAndVerify(t *testing.T, file string, ask keyfile.AskPassphrase) signing.Link {
	t.Helper()
	key, err := keyfile.Open(t.Context(), file, ask)
	require.NoError(t, err)
	defer key.Close()
	link, err := signing.Sign(signing.Statement{
		Name: "tool", Version: "1.0.0", Repo: "https://example.com/tool.git", Commit: strings.Repeat("a", 40),
		Tree: signing.Hash(nil), Headerfile: signing.Hash(nil), Signers: []string{key.Public()}, Sequence: 1,
	}, key.Signer)
	require.NoError(t, err)

	allowed := filepath.Join(t.TempDir(), "allowed")
	signature := filepath.Join(t.TempDir(), "signature")
	require.NoError(t, os.WriteFile(allowed, []byte("author "+key.Public()+"\n"), 0o600))
	require.NoError(t, os.WriteFile(signature, []byte(link.Signature), 0o600))
	output := run(t, link.Statement, "ssh-keygen", "-Y", "verify", "-n", "gce-release", "-I", "author", "-f", allowed, "-s", signature)
	assert.Contains(t, output, signing.Fingerprint(key.Public()))
	return link
}

func TestOpenSSHAndGceAcceptEachOthersSignatures(t *testing.T) {
	startAgent(t)
	for _, options := range [][]string{{"-t", "ed25519"}, {"-t", "ecdsa", "-b", "384"}, {"-t", "rsa", "-b", "2048"}} {
		file := makeKey(t, "", options...)
		link := signAndVerify(t, file, typing())

		_, err := keyfile.Open(t.Context(), file+".pub", typing())
		require.ErrorContains(t, err, "the ssh agent does not hold the key SHA256:")
		run(t, "", "ssh-add", file)
		signAndVerify(t, file+".pub", typing())

		link.Signature = run(t, link.Statement, "ssh-keygen", "-q", "-Y", "sign", "-n", signing.Namespace, "-f", file)
		_, err = link.Open()
		require.NoError(t, err)
	}

	locked := makeKey(t, "", "-t", "ed25519")
	run(t, "", "ssh-add", locked)
	run(t, "", "ssh-keygen", "-p", "-a", "1", "-P", "", "-N", "not asked for", "-f", locked)
	signAndVerify(t, locked, typing())
}

func TestPassphrasesAndUnusableFiles(t *testing.T) {
	t.Setenv("SSH_AUTH_SOCK", "")
	locked := makeKey(t, " open up ", "-t", "ed25519")
	signAndVerify(t, locked, typing("", "open up", " open up "))
	signAndVerify(t, makeKey(t, "older form", "-t", "ecdsa", "-m", "PEM"), typing("older form"))

	_, err := keyfile.Open(t.Context(), locked, typing("a", "b", "c"))
	require.ErrorContains(t, err, "the passphrase is wrong")
	for file, want := range map[string]string{
		locked:               "it needs a passphrase",
		locked + ".pub":      "only through an ssh agent",
		locked + ".missing":  "no such file",
		filepath.Dir(locked): "is a directory",
		os.DevNull:           "it is not an ssh key",
	} {
		_, err := keyfile.Open(t.Context(), file, typing())
		require.ErrorContains(t, err, want)
		require.ErrorContains(t, err, file)
	}
}
