package global_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry/global"
)

// TestStore runs one suite against both databases. Each case gets an empty
// store, and its location for opening it again.
var postgres gcetest.SharedPostgres

func TestMain(m *testing.M) {
	m.Run()
	if err := postgres.Close(); err != nil {
		panic(err)
	}
}

func TestStore(t *testing.T) {
	t.Parallel()
	suite := map[string]func(t *testing.T, s *global.Store, location string){
		"publish":         storePublishes,
		"unchangeable":    storeKeepsVersionsUnchanged,
		"latest":          storeChoosesLatest,
		"hundred at once": storeKeepsAHundredVersions,
		"race for a name": storeGivesANameToOne,
		"revision":        storeSharesItsRevision,
		"takedown":        storeTakesDown,
		"transfer":        storeTransfers,
		"tokens":          storeKeepsTokens,
		"import":          storeImportsAllOrNothing,
		"owners":          storeSharesAName,
		"token limits":    storeLimitsTokens,
		"last use":        storeNotesUse,
		"audit":           storeAuditsEachWrite,
		"manuals":         storeKeepsManuals,
		"full package":    storeBoundsAPackage,
		"odd text":        storeTakesOddText,
		"search":          storeSearches,
		"search follows":  storeSearchFollowsChanges,
		"search pages":    storeSearchPages,
		"search limits":   storeSearchLimits,
		"formats":         storeListsEachFormat,
	}
	onEachDatabase(t, func(t *testing.T, newLocation func(testing.TB) string) {
		for name, test := range suite {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				location := newLocation(t)
				test(t, storeAt(t, location), location)
			})
		}
	})
}

func onEachDatabase(t *testing.T, test func(t *testing.T, newLocation func(testing.TB) string)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { test(t, newStoreFile) })
	t.Run("postgres", func(t *testing.T) { test(t, postgres.NewDatabase) })
}

func newStoreFile(t testing.TB) string { return filepath.Join(t.TempDir(), "registry.db") }

func storeAt(t testing.TB, location string) *global.Store {
	t.Helper()
	s, err := global.Open(t.Context(), location)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	return s
}

type headerFields = map[string]any

func releaseOf(name, version string, overrides headerFields) global.Release {
	fields := headerFields{
		"author": "Acme", "name": name, "version": version, "repo": "https://example.com/repo.git", "man": "Manfile",
		"desc": "", "requirements": []string{}, "supportedPlatforms": []string{"linux"}, "cmd": "{BIN}", "cmd1": "run", "args": []string{},
	}
	maps.Copy(fields, overrides)
	document, err := json.Marshal(fields)
	if err != nil {
		panic(err)
	}
	return global.Release{Headerfile: document, Commit: strings.Repeat("ab", 20)}
}

func publishTo(t *testing.T, s *global.Store, name, version string, overrides headerFields) global.Version {
	t.Helper()
	v, created, err := s.Publish(t.Context(), "acme", releaseOf(name, version, overrides))
	require.NoError(t, err)
	require.True(t, created)
	return v
}

func packageIn(t *testing.T, s *global.Store, name string) global.Package {
	t.Helper()
	p, err := s.Package(t.Context(), name)
	require.NoError(t, err)
	return p
}

func storePublishes(t *testing.T, s *global.Store, location string) {
	v := publishTo(t, s, "Hello", "v1.2", nil)
	assert.Equal(t, "1.2.0", v.Version)
	assert.WithinDuration(t, time.Now(), v.Published, time.Hour)

	p := packageIn(t, storeAt(t, location), "hELLO")
	want := global.Package{Name: "Hello", Owner: "acme", Owners: []string{"acme"}, Latest: "1.2.0", Versions: []global.Version{v}}
	assert.Equal(t, want, p)
	for spelling, want := range map[string]bool{"1.2": true, "v1.2.0+x": true, "1.2.1": false, "": false} {
		_, found := p.Version(spelling)
		assert.Equal(t, want, found, spelling)
	}

	_, _, err := s.Publish(t.Context(), "other", releaseOf("hello", "2.0.0", nil))
	require.ErrorIs(t, err, global.ErrForbidden)
	require.ErrorIs(t, s.Yank(t.Context(), "other", "hello", "1.2", true), global.ErrForbidden)
	require.ErrorIs(t, s.Yank(t.Context(), "acme", "hello", "9", true), global.ErrNotFound)
	_, _, err = s.Publish(t.Context(), "acme", releaseOf("bad", "1.0.0", headerFields{"repo": "/srv/git/bad"}))
	require.ErrorIs(t, err, global.ErrInvalid)
	_, err = s.Package(t.Context(), "bad")
	require.ErrorIs(t, err, global.ErrNotFound)
}

func storeKeepsVersionsUnchanged(t *testing.T, s *global.Store, _ string) {
	first := publishTo(t, s, "hello", "1.0.0", nil)
	same := releaseOf("hello", "1.0.0", nil)
	same.Headerfile, same.Commit, same.Path = append(same.Headerfile, '\n'), strings.ToUpper(same.Commit), "./"
	again, created, err := s.Publish(t.Context(), "ACME", same)
	require.NoError(t, err)
	assert.False(t, created)
	assert.Equal(t, first, again)

	for field, other := range map[string]global.Release{
		"Headerfile": releaseOf("hello", "1.0", headerFields{"desc": "changed"}),
		"commit":     {Headerfile: first.Headerfile, Commit: strings.Repeat("0", 40)},
		"path":       {Headerfile: first.Headerfile, Commit: first.Commit, Path: "sub"},
	} {
		_, _, err := s.Publish(t.Context(), "acme", other)
		require.ErrorIs(t, err, global.ErrConflict)
		require.ErrorContains(t, err, field)
	}
	assert.Equal(t, []global.Version{first}, packageIn(t, s, "hello").Versions)
}

func storeChoosesLatest(t *testing.T, s *global.Store, _ string) {
	for _, version := range []string{"1.10.0", "2.0.0-rc.1", "1.9.0"} {
		publishTo(t, s, "hello", version, nil)
	}
	for _, latest := range []string{"1.10.0", "1.9.0", "2.0.0-rc.1"} {
		require.Equal(t, latest, packageIn(t, s, "hello").Latest)
		require.Equal(t, latest, searchIn(t, s, "hello")[0].Version)
		require.NoError(t, s.Yank(t.Context(), "acme", "hello", latest, true))
	}
	assert.Empty(t, packageIn(t, s, "hello").Latest)

	require.NoError(t, s.Yank(t.Context(), "acme", "hello", "v1.9", false))
	var versions []string
	for _, v := range packageIn(t, s, "hello").Versions {
		versions = append(versions, fmt.Sprint(v.Version, " ", v.Yanked))
	}
	assert.Equal(t, []string{"2.0.0-rc.1 true", "1.10.0 true", "1.9.0 false"}, versions)
}

func storeKeepsAHundredVersions(t *testing.T, s *global.Store, location string) {
	stores := []*global.Store{s, storeAt(t, location)}
	var wg sync.WaitGroup
	for i := range 100 {
		wg.Go(func() {
			_, _, err := stores[i%2].Publish(t.Context(), "acme", releaseOf("hello", fmt.Sprint("1.0.", i), nil))
			assert.NoError(t, err)
		})
	}
	wg.Wait()
	p := packageIn(t, s, "hello")
	assert.Len(t, p.Versions, 100)
	assert.Equal(t, "1.0.99", p.Latest)
	assert.Equal(t, "1.0.99", searchIn(t, s, "hello")[0].Version)
}

func storeGivesANameToOne(t *testing.T, s *global.Store, location string) {
	stores := []*global.Store{s, storeAt(t, location)}
	for round := range 10 {
		name, errs := fmt.Sprint("prize", round), make([]error, 4)
		var wg sync.WaitGroup
		for i := range errs {
			wg.Go(func() {
				_, _, errs[i] = stores[i%2].Publish(t.Context(), fmt.Sprint("account", i), releaseOf(name, fmt.Sprint(i), nil))
			})
		}
		wg.Wait()
		p := packageIn(t, s, name)
		require.Len(t, p.Versions, 1)
		for i, err := range errs {
			if p.Owner == fmt.Sprint("account", i) {
				require.NoError(t, err)
			} else {
				require.ErrorIs(t, err, global.ErrForbidden)
			}
		}
	}
}

func storeSharesItsRevision(t *testing.T, s *global.Store, location string) {
	ctx, watcher := t.Context(), storeAt(t, location)
	var last int64
	rose := func(change error) bool {
		require.NoError(t, change)
		revision, err := watcher.Revision(ctx)
		require.NoError(t, err)
		defer func() { last = revision }()
		return revision > last
	}
	for _, first := range []bool{true, false} {
		_, _, err := s.Publish(ctx, "acme", releaseOf("hello", "1.0.0", nil))
		assert.Equal(t, first, rose(err))
		assert.Equal(t, first, rose(s.Yank(ctx, "acme", "hello", "1.0.0", true)))
	}
	assert.True(t, rose(s.Transfer(ctx, "hello", "other")))
	assert.True(t, rose(s.Takedown(ctx, "hello", "")))
}

func storeTakesDown(t *testing.T, s *global.Store, _ string) {
	for _, version := range []string{"1", "2", "3"} {
		publishTo(t, s, "hello", version, nil)
	}
	require.NoError(t, s.Takedown(t.Context(), "hello", "v3.0"))
	assert.Equal(t, "2.0.0", searchIn(t, s, "hello")[0].Version)
	assert.Len(t, packageIn(t, s, "hello").Versions, 2)
	require.ErrorIs(t, s.Takedown(t.Context(), "hello", "3"), global.ErrNotFound)

	require.NoError(t, s.Takedown(t.Context(), "hello", ""))
	assert.Empty(t, searchIn(t, s, "hello"))
	_, err := s.Package(t.Context(), "hello")
	require.ErrorIs(t, err, global.ErrNotFound)
	for _, version := range []string{"1", "3"} {
		_, _, err = s.Publish(t.Context(), "acme", releaseOf("hello", version, nil))
		require.ErrorIs(t, err, global.ErrConflict)
	}
	_, _, err = s.Publish(t.Context(), "other", releaseOf("hello", "4", nil))
	require.ErrorIs(t, err, global.ErrForbidden)
	publishTo(t, s, "hello", "4", nil)
}

func storeTransfers(t *testing.T, s *global.Store, _ string) {
	publishTo(t, s, "hello", "1", nil)
	require.ErrorIs(t, s.Transfer(t.Context(), "absent", "other"), global.ErrNotFound)
	require.ErrorIs(t, s.Transfer(t.Context(), "hello", "local"), global.ErrInvalid)
	require.NoError(t, s.Transfer(t.Context(), "hello", "other"))
	assert.Equal(t, "other", searchIn(t, s, "hello")[0].Owner)
	require.ErrorIs(t, s.Yank(t.Context(), "acme", "hello", "1", true), global.ErrForbidden)
	require.NoError(t, s.Yank(t.Context(), "other", "hello", "1", true))
}

func storeKeepsTokens(t *testing.T, s *global.Store, _ string) {
	ctx := t.Context()
	for _, account := range []string{"local", "LOCAL", "", "a b"} {
		_, err := s.AddToken(ctx, account)
		require.ErrorIs(t, err, global.ErrInvalid)
	}
	first, err := s.AddToken(ctx, "acme")
	require.NoError(t, err)
	second, err := s.AddToken(ctx, "Acme")
	require.NoError(t, err)
	tokens, err := s.Tokens(ctx)
	require.NoError(t, err)
	require.Len(t, tokens, 2)

	require.NoError(t, s.RevokeToken(ctx, tokens[0].ID))
	require.ErrorIs(t, s.RevokeToken(ctx, tokens[0].ID), global.ErrNotFound)
	for _, secret := range []string{first, tokens[1].ID, ""} {
		_, err = s.Authenticate(ctx, secret)
		require.ErrorIs(t, err, global.ErrUnauthorized)
	}
	account, err := s.Authenticate(ctx, second)
	require.NoError(t, err)
	assert.Equal(t, "acme", account)
}

func storeImportsAllOrNothing(t *testing.T, s *global.Store, _ string) {
	releases := []global.Release{releaseOf("a", "1", nil), releaseOf("a", "2", nil), releaseOf("b", "1", nil), {}}
	err := s.Import(t.Context(), "acme", slices.Values(releases))
	require.ErrorIs(t, err, global.ErrInvalid)
	require.ErrorContains(t, err, "release 4")
	assert.Empty(t, searchIn(t, s, ""))

	require.NoError(t, s.Import(t.Context(), "acme", slices.Values(releases[:3])))
	assert.Equal(t, []string{"a", "b"}, namesFound(t, s, ""))
}

func storeBoundsAPackage(t *testing.T, s *global.Store, _ string) {
	large := headerFields{"warning": strings.Repeat("é", 125_000)}
	for major := range 16 {
		publishTo(t, s, "large", fmt.Sprint(major), large)
	}
	_, _, err := s.Publish(t.Context(), "acme", releaseOf("large", "16", large))
	require.ErrorIs(t, err, global.ErrInvalid)
	require.ErrorContains(t, err, "4 MiB in all")

	_, _, err = s.Publish(t.Context(), "acme", releaseOf("large", "15", large))
	require.NoError(t, err, "the same again takes no room")
	require.NoError(t, s.Takedown(t.Context(), "large", "0"))
	publishTo(t, s, "large", "16", large)
}

func storeTakesOddText(t *testing.T, s *global.Store, _ string) {
	const odd = "nul\x00 \U0010FFFF \u202e 'quote' \\u0000 İẞ"
	v := publishTo(t, s, "hello", "1", headerFields{"desc": odd, "author": odd, "category": []string{odd}, "Desc": json.Number("1e999")})
	assert.Equal(t, v, packageIn(t, s, "hello").Versions[0])
	assert.Equal(t, odd, searchIn(t, s, odd+"\xff")[0].Desc)

	_, err := s.Package(t.Context(), odd)
	require.ErrorIs(t, err, global.ErrNotFound)
	require.ErrorIs(t, s.Yank(t.Context(), "acme", "hello", odd, true), global.ErrNotFound)
	require.ErrorIs(t, s.Takedown(t.Context(), odd, ""), global.ErrNotFound)
	require.ErrorIs(t, s.RevokeToken(t.Context(), odd), global.ErrNotFound)

	long := strings.Repeat("é", 100_000)
	publishTo(t, s, "long", "1", headerFields{"desc": long})
	assert.Equal(t, long[:2000]+"…", searchIn(t, s, "long")[0].Desc)
}
