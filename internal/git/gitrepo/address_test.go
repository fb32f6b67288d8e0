package gitrepo

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
)

func TestAddressPrintsWithoutSecretsAndParsesBack(t *testing.T) {
	for text, want := range map[string]string{
		"example.com/acme/tool":                   "https://example.com/acme/tool",
		"git+https://example.com/a%20b.git":       "https://example.com/a%20b.git",
		"https://acme:secret@example.com/tool":    "https://example.com/tool",
		"http://secret@example.com:8080/tool":     "http://example.com:8080/tool",
		"secret@example.com/acme/tool":            "https://example.com/acme/tool",
		"ssh://git:secret@example.com:2222/~/one": "ssh://git@example.com:2222/~/one",
		"git@example.com:acme/tool.git":           "git@example.com:acme/tool.git",
		"example.com:/srv/tool":                   "example.com:/srv/tool",
		"git://[::1]/tool":                        "git://[::1]/tool",
		"file:///srv/my%20tool":                   "file:///srv/my%20tool",
	} {
		address := parse(t, text)
		assert.True(t, IsAddress(text), text)
		assert.Equal(t, want, address.String())
		assert.Equal(t, address.Key(), parse(t, want).Key())
	}
}

func TestNamesAndFoldersAreNotAddresses(t *testing.T) {
	for _, text := range []string{"tool", "my.tool", "tool@^1.2", "tool@1.x", "acme:tool", ".", "../a.io/b/c", "./example.com/a/b", "my.tool/src", "v1.2/a/b", `C:\tool`, "/srv/a:b"} {
		assert.False(t, IsAddress(text), text)
	}
	want, err := filepath.Abs("tool")
	require.NoError(t, err)
	assert.True(t, parse(t, "./tool").Local())
	assert.Equal(t, want, parse(t, "./tool").String())
}

func TestBadAddressesAreRefusedWithoutEcho(t *testing.T) {
	for _, text := range []string{
		" ", "ftp://a:secret@example.com/x", "https://a:secret@/x", "https://a:secret@example.com", "https://a:secret%@example.com/x",
		"https://example.com/x?token=secret", "a:secret@example.com/x/y", "ssh://-oProxyCommand=secret/x", "git@example.com:-secret",
		"https://example.com/x%0Ahost=secret", "https://a%0Ahost=secret@example.com/x", "ext::secret", "file://secret/x", "a\x1bsecret",
	} {
		_, err := ParseAddress(text)
		require.Error(t, err, text)
		assert.NotContains(t, err.Error()+fault.Hint(err), "secret")
	}
}

func TestKey(t *testing.T) {
	key := parse(t, "example.com/acme/tool").Key()
	for _, same := range []string{"https://EXAMPLE.com/acme/tool.git/", "https://a:b@example.com:443/acme/tool/"} {
		assert.Equal(t, key, parse(t, same).Key())
	}
	for _, other := range []string{"https://example.com/acme/Tool", "https://example.com:444/acme/tool", "http://example.com/acme/tool"} {
		assert.NotEqual(t, key, parse(t, other).Key())
	}
}

func TestCheckPublic(t *testing.T) {
	for _, text := range []string{"example.com/acme/tool", "git@example.com:tool", "ssh://git@example.com/tool", "git://example.com/tool"} {
		assert.NoError(t, parse(t, text).CheckPublic())
	}
	for _, text := range []string{".", "file:///srv/tool", "https://secret@example.com/tool", "https://a:secret@example.com/tool", "ssh://a:secret@example.com/tool"} {
		err := parse(t, text).CheckPublic()
		require.Error(t, err, text)
		assert.NotContains(t, err.Error()+fault.Hint(err), "secret")
	}
	assert.ErrorContains(t, Address{}.CheckPublic(), "blank")
}
