package install_test

import (
	"crypto/ed25519"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/signing"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
)

func newKey(t *testing.T) ssh.Signer {
	t.Helper()
	_, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	key, err := ssh.NewSignerFromKey(private)
	require.NoError(t, err)
	return key
}

func signers(key ssh.Signer) fields {
	return fields{"format": 2, "signers": []string{signing.KeyText(key.PublicKey()) + " release  key"}}
}

// unsigned commits a version of the package "tool".
func (w *world) unsigned(version string, more ...fields) global.Version {
	return global.Version{Version: version, Release: w.commit("tool "+version, more...)}
}

// signed commits a version of "tool" that lists one key, and signs it by another or the same. after may be nil.
func (w *world) signed(version string, after *global.Version, by, lists ssh.Signer, more ...fields) global.Version {
	w.t.Helper()
	v := w.unsigned(version, append(more, signers(lists))...)
	h, err := headerfile.Parse(v.Headerfile)
	require.NoError(w.t, err)
	statement := signing.Statement{
		Name: h.Name, Version: version, Repo: h.Repo, Commit: v.Commit, Tree: w.digest(h.Repo, v.Commit),
		Headerfile: signing.Hash(h.JSON()), Signers: h.SignerKeys(),
	}
	var previous *signing.Verified
	if after != nil {
		previous = new(w.opened(*after))
	}
	return w.withStatement(v, statement.After(previous), by)
}

func (w *world) opened(v global.Version) signing.Verified {
	verified, err := signing.Link(*v.Signature).Open()
	require.NoError(w.t, err)
	return verified
}

func (w *world) withStatement(v global.Version, statement signing.Statement, by ssh.Signer) global.Version {
	link, err := signing.Sign(statement, by)
	require.NoError(w.t, err)
	v.Signature = new(global.SignedRelease(link))
	return v
}

func (w *world) digest(repo, commit string) string {
	address, err := gitrepo.ParseAddress(repo)
	require.NoError(w.t, err)
	wanted := gitrepo.Request{Address: address, Commit: commit, Scratch: w.t.TempDir()}
	checkout, err := gitrepo.Cache(w.t.TempDir()).Fetch(w.t.Context(), wanted)
	require.NoError(w.t, err)
	defer checkout.Close()
	digest, err := checkout.Digest(w.t.Context())
	require.NoError(w.t, err)
	return digest
}

// A liar is a registry that says of "tool" whatever it is told to.
type liar struct {
	listing atomic.Pointer[global.Package]
}

// newLiar puts a liar first on the home's list.
func (w *world) newLiar() *liar {
	l := &liar{}
	server := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, _ *http.Request) {
		out.Header().Set("Content-Type", "application/json")
		assert.NoError(w.t, json.NewEncoder(out).Encode(l.listing.Load()))
	}))
	w.t.Cleanup(server.Close)
	_, err := global.AddRegistry(w.inventory.Home(), "liar", server.URL, true)
	require.NoError(w.t, err)
	return l
}

// lists takes the versions lowest first, and the chain as the versions whose links it has.
func (l *liar) lists(versions []global.Version, chain ...global.Version) {
	p := &global.Package{Name: "tool", Owner: "acme", Versions: slices.Clone(versions)}
	slices.Reverse(p.Versions)
	p.Latest = p.Versions[0].Version
	for i := range p.Versions {
		p.Versions[i].Signature = nil // a registry has it in the chain
	}
	for _, v := range chain {
		if v.Signature != nil {
			p.Chain = append(p.Chain, *v.Signature)
		}
	}
	l.listing.Store(p)
}

func versions(all ...global.Version) []global.Version { return all }

// skipsUpdate runs an update that must leave "tool" out, and change nothing.
func (w *world) skipsUpdate(kind error, message string, accept ...install.ConsentKind) {
	w.t.Helper()
	before := w.state()
	plan := w.run(request{UpdateAll: true, Accept: accept})
	require.Len(w.t, plan.Skipped, 1, message)
	require.ErrorIs(w.t, plan.Skipped[0].Err, kind, message)
	assert.Contains(w.t, plan.Skipped[0].Error, message)
	assert.Equal(w.t, before, w.state())
}

func (w *world) importing(text string) request {
	w.t.Helper()
	lock, err := install.ParseLockFile([]byte(text))
	require.NoError(w.t, err)
	return lock.Request()
}

// moveToNewMachine opens an empty home that knows no registry.
func (w *world) moveToNewMachine() { w.open(filepath.Join(w.t.TempDir(), "home")) }
