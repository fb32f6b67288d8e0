package gitrepo

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/pktline"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
)

const seedID = "0123456789abcdef0123456789abcdef01234567"

func FuzzAddress(f *testing.F) {
	for _, seed := range []string{
		"https://user:secret@example.com:8443/acme/tool.git", "git@example.com:acme/tool.git", "example.com/acme/tool",
		"git+ssh://git@[::1]:22/~/tool", "file:///srv/tool", "./tool", "gh:a", "ext::sh", "ssh://-oProxyCommand=x/tool",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		address, err := ParseAddress(text)
		if err != nil {
			return
		}
		printed := address.String()
		require.Contains(t, []string{"https", "http", "ssh", "git", "file"}, address.scheme)
		require.False(t, hasControl(printed), "%q has a control character", printed)
		require.NotRegexp(t, `^-|^[\w+.-]+::`, printed, "git would take it for an option or a remote helper")
		require.NotEmpty(t, address.Key())

		// What is printed is also stored, and must not come back as a folder of this machine.
		if again, err := ParseAddress(printed); err == nil {
			require.Equal(t, address.Local(), again.Local(), "%q", printed)
		}
	})
}

func FuzzRefAdvertisement(f *testing.F) {
	list := packet(seedID+" HEAD\x00shallow ofs-delta\n") + packet(seedID+" refs/heads/main\n") +
		packet(seedID+" refs/tags/v1\n") + packet(seedID+" refs/tags/v1^{}\n") + packet(seedID+" refs/pull/1/head\n") + flushLine
	f.Add([]byte(list), "v1")
	f.Add([]byte(packet("# service=git-upload-pack\n")+flushLine+list), "")
	f.Add([]byte(packet("ERR access denied\n")), "main")
	f.Fuzz(func(t *testing.T, list []byte, ref string) {
		s := &session{request: Request{Ref: ref}, refs: refs{}}
		if err := s.readRefs(pktline.NewScanner(bytes.NewReader(list))); err != nil {
			return
		}
		found, ok, err := s.refs.lookup(s.request.revision())
		if err != nil {
			require.False(t, hasControl(fault.Hint(err)), "the server's text reaches the terminal: %q", fault.Hint(err))
		}
		if ok {
			require.Contains(t, s.refs.ids(), found.id)
		}
	})
}

func FuzzLocalRefs(f *testing.F) {
	f.Add("ref: refs/heads/main\n", "# pack-refs with: peeled\n"+seedID+" refs/heads/main\n^"+seedID+"\n")
	f.Add("ref: HEAD\n", "")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, head, packed string) {
		require.NoError(t, os.WriteFile(filepath.Join(dir, "HEAD"), []byte(head), 0o600))
		require.NoError(t, os.WriteFile(filepath.Join(dir, "packed-refs"), []byte(packed), 0o600))
		ids, err := newGitDir(dir).readRefs()
		if err != nil {
			return
		}
		for _, id := range ids {
			if plumbing.IsHash(id) {
				require.Contains(t, head+packed, id)
			}
		}
	})
}

// FuzzUserSettings covers git's settings and ssh's.
func FuzzUserSettings(f *testing.F) {
	f.Add("[url \"https://example.com/\"]\n\tinsteadOf = gh:\n[alias]\n\tx = \"\\q\n")
	f.Add("[url \"https://example.com/\"] insteadOf = gh:\n")
	f.Add("Host exam*.com !other\n  Port=2222\n  IdentityFile \"~/a key\"\nMatch all\n")
	file := filepath.Join(f.TempDir(), "settings")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(strings.ToLower(text), "include") {
			t.Skip("it could name any file of this machine")
		}
		require.NoError(t, os.WriteFile(file, []byte(text), 0o600))

		rules := rewriteRules{}
		if err := rules.read(file, 0); err == nil {
			rewritten, matched := rules.apply("gh:a")
			require.True(t, matched || rewritten == "gh:a")
		}
		settings := sshSettings{}
		settings.read(file, "example.com", 0)
		for keyword := range settings {
			require.Contains(t, text, settings.first(keyword))
		}
	})
}
