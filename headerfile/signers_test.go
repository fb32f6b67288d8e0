package headerfile_test

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
)

const publicKey = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIFRWxWXVGo7FXDZjSx0amJ9739C1eUl/HJDQwhWEbMVk"

func TestSigners(t *testing.T) {
	h, err := headerfile.Parse([]byte(runnable(`"signers": ["` + publicKey + ` laptop", " ` + publicKey + `\n"]`)))
	require.NoError(t, err)
	assert.Equal(t, publicKey+" laptop", h.Signers[0])
	assert.Equal(t, []string{publicKey}, h.SignerKeys())

	for line, want := range map[string]string{
		"-----BEGIN OPENSSH PRIVATE KEY-----\nhidden": "signers: this is a private key",
		"b3BlbnNzaC1rZXktdjEAAAAAhidden":              "signers: this is a private key",
		"~/.ssh/hidden.pub":                           "signers: this is not an ssh public key",
		"no-pty " + publicKey:                         "signers: this is not an ssh public key",
		publicKey + "\n" + publicKey:                  "signers: this is not an ssh public key",
	} {
		_, err := headerfile.Parse([]byte(runnable(`"signers": [` + strconv.Quote(line) + `]`)))
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hidden")
	}
	_, err = headerfile.Parse([]byte(runnable(`"signers": []`)))
	require.ErrorContains(t, err, "signers: ")
}

func TestSignersHaveNoEffectInFormat1(t *testing.T) {
	h, err := headerfile.Parse([]byte(`{"author": "Acme", "name": "tool", "version": "1.0.0", "repo": "", "man": "Manfile",
		"desc": "A tool", "requirements": [], "supportedPlatforms": ["linux"], "cmd": "sh", "cmd1": "run.sh", "args": [],
		"signers": ["` + publicKey + `"]}`))
	require.NoError(t, err)
	assert.Empty(t, h.Signers)
	require.Len(t, h.Problems, 1)
	assert.Contains(t, h.Problems[0].String(), "signers: has no effect in format 1")
}
