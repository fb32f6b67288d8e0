package global_test

import (
	"crypto/ed25519"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"

	"github.com/gce-pkg/gce/internal/signing"
	"github.com/gce-pkg/gce/internal/statement"
	"github.com/gce-pkg/gce/registry/global"
)

func newReleaseKey(t *testing.T) ssh.Signer {
	t.Helper()
	_, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	key, err := ssh.NewSignerFromKey(private)
	require.NoError(t, err)
	return key
}

// releaseSignedAfter returns a version of "tool" that lists one key, and follows previous unless that is nil.
func releaseSignedAfter(t *testing.T, previous *global.Release, version string, by, listed ssh.Signer) global.Release {
	t.Helper()
	r := releaseOf("tool", version, headerFields{"format": 2, "signers": []string{signing.KeyText(listed.PublicKey()) + " laptop"}})
	h, err := r.Check()
	require.NoError(t, err)
	s := statement.Of(h, version, r.Commit, r.Path).After(nil)
	s.Tree = signing.Hash(nil)
	if previous != nil {
		verified, err := signing.Link(*previous.Signature).Open()
		require.NoError(t, err)
		s = s.After(&verified)
	}
	link, err := signing.Sign(s, by)
	require.NoError(t, err)
	r.Signature = (*global.SignedRelease)(&link)
	return r
}

func TestStoreChains(t *testing.T) {
	t.Parallel()
	onEachDatabase(t, func(t *testing.T, newLocation func(testing.TB) string) {
		storeKeepsTheRulesOfAChain(t, storeAt(t, newLocation(t)))
		storeNeverForksAChain(t, storeAt(t, newLocation(t)))
	})
}

func storeKeepsTheRulesOfAChain(t *testing.T, s *global.Store) {
	t.Helper()
	accepts := func(r global.Release, wantCreated bool) {
		t.Helper()
		_, created, err := s.Publish(t.Context(), "acme", r)
		require.NoError(t, err)
		require.Equal(t, wantCreated, created)
	}
	refuses := func(r global.Release, kind error, message string) {
		t.Helper()
		_, _, err := s.Publish(t.Context(), "acme", r)
		require.ErrorIs(t, err, kind)
		require.ErrorContains(t, err, message)
	}
	old := newReleaseKey(t)
	other := newReleaseKey(t)

	refuses(releaseSignedAfter(t, nil, "1.0.0", other, old), global.ErrForbidden, "not among the signers")
	accepts(releaseOf("tool", "0.9.0", nil), true)
	first := releaseSignedAfter(t, nil, "1.0.0", old, old)
	accepts(first, true)
	accepts(first, false)
	accepts(releaseOf("tool", "0.9.0", nil), false)

	refuses(releaseOf("tool", "0.9.1", nil), global.ErrForbidden, "every later release must be")
	refuses(releaseOf("TOOL", "2.0.0", headerFields{"format": 2}), global.ErrForbidden, "every later release must be")
	refuses(releaseSignedAfter(t, &first, "1.1.0", other, other), global.ErrForbidden, "not among the signers of 1.0.0")
	refuses(releaseSignedAfter(t, nil, "1.1.0", other, other), global.ErrConflict, "successor of 1.0.0")

	second := releaseSignedAfter(t, &first, "1.1.0", old, other)
	for message, change := range map[string]func(*global.Release){
		"signature: is missing": func(r *global.Release) { r.Signature = nil },
		"for the version":       func(r *global.Release) { r.Signature = first.Signature },
		"for the commit":        func(r *global.Release) { r.Commit = strings.Repeat("f", 40) },
		"for the subfolder":     func(r *global.Release) { r.Path = "elsewhere" },
		"another Headerfile":    func(r *global.Release) { r.Headerfile = releaseOf("tool", "1.1.0", nil).Headerfile },
	} {
		changed := second
		change(&changed)
		refuses(changed, global.ErrInvalid, message)
	}
	accepts(second, true)

	require.NoError(t, s.Takedown(t.Context(), "tool", ""))
	chain, err := s.Chain(t.Context(), "Tool")
	require.NoError(t, err)
	assert.Equal(t, []global.SignedRelease{*first.Signature, *second.Signature}, chain)
	refuses(releaseSignedAfter(t, &second, "1.2.0", old, old), global.ErrForbidden, "not among the signers of 1.1.0")
	accepts(releaseSignedAfter(t, &second, "1.2.0", other, other), true)

	require.NoError(t, s.Transfer(t.Context(), "tool", "acme"))
	accepts(releaseSignedAfter(t, nil, "2.0.0", old, old), true)
}

func storeNeverForksAChain(t *testing.T, s *global.Store) {
	t.Helper()
	key := newReleaseKey(t)
	var publishers sync.WaitGroup
	for minor := range 8 {
		r := releaseSignedAfter(t, nil, fmt.Sprintf("1.%d.0", minor), key, key)
		publishers.Go(func() {
			if _, _, err := s.Publish(t.Context(), "acme", r); err != nil {
				assert.ErrorIs(t, err, global.ErrConflict)
			}
		})
	}
	publishers.Wait()
	p, err := s.Package(t.Context(), "tool")
	require.NoError(t, err)
	assert.Len(t, p.Versions, 1)
	assert.Len(t, p.Chain, 1)
}
