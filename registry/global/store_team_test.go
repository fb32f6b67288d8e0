package global_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/global"
)

// callerWith makes a token, and returns its holder.
func callerWith(t *testing.T, s *global.Store, account string, opts global.TokenOptions) global.Caller {
	t.Helper()
	secret, err := s.CreateToken(t.Context(), account, opts)
	require.NoError(t, err)
	caller, err := s.Identify(t.Context(), secret)
	require.NoError(t, err)
	return caller
}

// auditOf returns the audit list without its times, an entry to a line.
func auditOf(t *testing.T, s *global.Store) (lines []string) {
	t.Helper()
	for e, err := range s.Audit(t.Context()) {
		require.NoError(t, err)
		require.WithinDuration(t, time.Now(), e.Time, time.Hour)
		lines = append(lines, strings.Join([]string{string(e.Action), e.Account, e.Token, e.Package, e.Version, e.Detail}, "|"))
	}
	return lines
}

func storeSharesAName(t *testing.T, s *global.Store, _ string) {
	ctx := t.Context()
	acme := s.As(callerWith(t, s, "acme", global.TokenOptions{}))
	abel := s.As(callerWith(t, s, "abel", global.TokenOptions{}))
	requireOwners := func(want ...string) {
		t.Helper()
		owners, err := s.Owners(ctx, "HELLO")
		require.NoError(t, err)
		require.Equal(t, want, owners)
		require.Equal(t, want, packageIn(t, s, "hello").Owners)
		require.Equal(t, want[0], packageIn(t, s, "hello").Owner)
		require.Equal(t, want[0], searchIn(t, s, "hello")[0].Owner)
	}
	publishTo(t, s, "hello", "1", nil)
	require.ErrorIs(t, abel.AddOwner(ctx, "hello", "abel"), global.ErrForbidden)
	require.ErrorIs(t, acme.AddOwner(ctx, "absent", "abel"), global.ErrNotFound)
	require.ErrorIs(t, acme.AddOwner(ctx, "hello", "a b"), global.ErrInvalid)
	require.ErrorContains(t, acme.AddOwner(ctx, "hello", "able"), "has no account able")
	require.ErrorContains(t, acme.RemoveOwner(ctx, "hello", "abel"), "abel is not an owner")
	require.ErrorContains(t, acme.RemoveOwner(ctx, "hello", "acme"), "the last owner")

	require.NoError(t, acme.AddOwner(ctx, "hello", "Abel"))
	require.NoError(t, acme.AddOwner(ctx, "hello", "abel"))
	_, _, err := abel.Publish(ctx, releaseOf("hello", "2", nil))
	require.NoError(t, err)
	require.NoError(t, abel.Yank(ctx, "hello", "1", true))
	requireOwners("acme", "abel")

	require.NoError(t, abel.RemoveOwner(ctx, "hello", "acme"))
	require.ErrorIs(t, acme.Yank(ctx, "hello", "1", false), global.ErrForbidden)
	require.NoError(t, abel.AddOwner(ctx, "hello", "acme"))
	requireOwners("abel", "acme")

	require.NoError(t, s.Transfer(ctx, "hello", "abel"))
	requireOwners("abel")
}

func storeLimitsTokens(t *testing.T, s *global.Store, _ string) {
	ctx := t.Context()
	publishTo(t, s, "secret", "1", nil)
	reader := callerWith(t, s, "acme", global.TokenOptions{Scope: global.ScopeRead})
	narrow := callerWith(t, s, "acme", global.TokenOptions{Package: "Tool-*", Expires: time.Now().Add(time.Hour)})
	assert.True(t, reader.MayRead("secret"))
	assert.False(t, narrow.MayRead("secret"))
	assert.True(t, narrow.MayWrite("TOOL-a"))
	assert.False(t, global.Caller{}.MayWrite("tool-a"))

	for _, caller := range []global.Caller{reader, narrow} {
		for _, name := range []string{"secret", "absent"} {
			actor := s.As(caller)
			_, _, err := actor.Publish(ctx, releaseOf(name, "1", nil))
			require.ErrorIs(t, err, global.ErrForbidden)
			require.ErrorIs(t, actor.Yank(ctx, name, "1", true), global.ErrForbidden)
			require.ErrorIs(t, actor.AddOwner(ctx, name, "acme"), global.ErrForbidden)
			require.ErrorIs(t, actor.RemoveOwner(ctx, name, "acme"), global.ErrForbidden)
		}
	}
	_, _, err := s.As(narrow).Publish(ctx, releaseOf("tool-a", "1", nil))
	require.NoError(t, err)

	// A server may still remember a caller whose token has ended.
	outlived := narrow
	outlived.Expires = time.Now()
	assert.False(t, outlived.MayRead("tool-a"))
	require.ErrorIs(t, s.As(outlived).Yank(ctx, "tool-a", "1", true), global.ErrUnauthorized)
	require.NoError(t, s.RevokeToken(ctx, narrow.TokenID))
	require.ErrorIs(t, s.As(narrow).Yank(ctx, "tool-a", "1", true), global.ErrUnauthorized)

	for opts, want := range map[global.TokenOptions]error{
		{Expires: time.Now().Add(-time.Second)}: global.ErrUnauthorized,
		{Scope: global.ScopeRead}:               global.ErrForbidden,
		{Package: "tool"}:                       global.ErrForbidden,
	} {
		secret, err := s.CreateToken(ctx, "acme", opts)
		require.NoError(t, err)
		_, err = s.Authenticate(ctx, secret)
		require.ErrorIs(t, err, want, opts)
	}
	for _, opts := range []global.TokenOptions{
		{Scope: "admin"}, {Package: "a["}, {Package: "a b"}, {Label: "a\x00"}, {Label: "a\nb"}, {Label: "\xff"},
		{Label: strings.Repeat("a", 201)}, {Expires: time.Unix(0, 0)},
	} {
		_, err := s.CreateToken(ctx, "acme", opts)
		require.ErrorIs(t, err, global.ErrInvalid, opts)
	}
}

func storeNotesUse(t *testing.T, s *global.Store, location string) {
	ctx := t.Context()
	secret, err := s.AddToken(ctx, "acme")
	require.NoError(t, err)
	before, err := s.Revision(ctx)
	require.NoError(t, err)
	lastUseAfter := func(stored time.Time) time.Time {
		alterDatabase(t, location, fmt.Sprintf(`UPDATE tokens SET last_used = %d`, stored.Unix()))
		_, err := s.Identify(ctx, secret)
		require.NoError(t, err)
		tokens, err := s.Tokens(ctx)
		require.NoError(t, err)
		return tokens[0].LastUsed
	}
	recent := time.Now().UTC().Add(-2 * time.Second).Truncate(time.Second)
	assert.Equal(t, recent, lastUseAfter(recent), "a use soon after another writes nothing")
	assert.True(t, lastUseAfter(recent.Add(-time.Hour)).After(recent))

	revision, err := s.Revision(ctx)
	require.NoError(t, err)
	assert.Equal(t, before, revision)
	require.NoError(t, s.RevokeToken(ctx, global.TokenID(secret)))
	revision, err = s.Revision(ctx)
	require.NoError(t, err)
	assert.Greater(t, revision, before)
}

func storeAuditsEachWrite(t *testing.T, s *global.Store, location string) {
	ctx := t.Context()
	caller := callerWith(t, s, "ci", global.TokenOptions{Label: "builds", Package: "h*"})
	ci := s.As(caller)
	require.NoError(t, s.Import(ctx, "acme", numberedReleases(1)))
	for range 2 { // the second time changes nothing
		_, _, err := ci.Publish(ctx, releaseOf("hello", "1", nil))
		require.NoError(t, err)
		require.NoError(t, ci.Yank(ctx, "hello", "v1", true))
		require.NoError(t, ci.AddOwner(ctx, "hello", "acme"))
	}
	require.Error(t, ci.Yank(ctx, "hello", "2", true))
	require.NoError(t, ci.Yank(ctx, "hello", "1", false))
	require.NoError(t, ci.RemoveOwner(ctx, "hello", "acme"))
	require.NoError(t, s.RevokeToken(ctx, caller.TokenID))
	require.NoError(t, s.Takedown(ctx, "hello", "1"))
	require.NoError(t, s.Transfer(ctx, "hello", "acme"))
	by := "|ci|" + caller.TokenID
	assert.Equal(t, []string{
		"token-add" + by + "|h*||publish: builds",
		"import|acme||plugin-000000|1.0.0|",
		"publish" + by + "|hello|1.0.0|",
		"yank" + by + "|hello|1.0.0|",
		"owner-add" + by + "|hello||acme",
		"unyank" + by + "|hello|1.0.0|",
		"owner-remove" + by + "|hello||acme",
		"token-revoke" + by + "|h*||publish: builds",
		"takedown|||hello|1.0.0|",
		"transfer|||hello||acme",
	}, auditOf(t, s))

	alterDatabase(t, location, `WITH RECURSIVE ids (n) AS (SELECT 11 UNION ALL SELECT n + 1 FROM ids WHERE n < 2500)
		INSERT INTO audit SELECT n, time, action, account, token, package, version, detail FROM ids, audit WHERE id = 1`)
	assert.Len(t, auditOf(t, s), 2500, "it is read in several batches")

	alterDatabase(t, location, `DROP TABLE audit`)
	_, _, err := s.Publish(ctx, "acme", releaseOf("unrecorded", "1", nil))
	require.ErrorContains(t, err, "audit")
	assert.Empty(t, searchIn(t, s, "unrecorded"), "a write that cannot be recorded is not made")
}

func storeKeepsManuals(t *testing.T, s *global.Store, _ string) {
	ctx := t.Context()
	r := releaseOf("hello", "1", nil)
	r.Manual = strings.Repeat("\x00", global.MaxManualSize+1)
	_, _, err := s.Publish(ctx, "acme", r)
	require.ErrorIs(t, err, global.ErrInvalid)
	r.Manual = r.Manual[1:]
	r.ManualKind = "html"
	_, _, err = s.Publish(ctx, "acme", r)
	require.ErrorIs(t, err, global.ErrInvalid)

	r.ManualKind = global.ManualMarkdown
	for i, release := range []global.Release{r, r, releaseOf("hello", "1", nil)} {
		_, created, err := s.Publish(ctx, "acme", release)
		require.NoError(t, err)
		assert.Equal(t, i == 0, created)
	}
	assert.Empty(t, packageIn(t, s, "hello").Versions[0].Manual)
	publishTo(t, s, "hello", "2", nil)
	require.NoError(t, s.Takedown(ctx, "hello", "2"))
	manual, err := s.Manual(ctx, "Hello", "v1")
	require.NoError(t, err)
	assert.Equal(t, global.Manual{Text: r.Manual, Kind: global.ManualMarkdown}, manual)

	require.NoError(t, s.Takedown(ctx, "hello", ""))
	for _, version := range []string{"1", "2", "\x00"} {
		_, err = s.Manual(ctx, "hello", version)
		require.ErrorIs(t, err, global.ErrNotFound)
	}
}
