package global_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/global"
)

func TestCopyBothWays(t *testing.T) {
	t.Parallel()
	ctx, source := t.Context(), storeAt(t, newStoreFile(t))
	require.NoError(t, source.Import(ctx, "acme", numberedReleases(70)))
	for _, version := range []string{"1", "2", "3"} {
		publishTo(t, source, "hello", version, headerFields{"desc": "a tool\x00"})
	}
	require.NoError(t, source.Yank(ctx, "acme", "hello", "2", true))
	require.NoError(t, source.Takedown(ctx, "hello", "3"))
	secret, err := source.AddToken(ctx, "acme")
	require.NoError(t, err)

	from := source
	for _, location := range []string{postgres.NewDatabase(t), newStoreFile(t)} {
		to := storeAt(t, location)
		require.NoError(t, from.CopyTo(ctx, to))
		require.ErrorIs(t, from.CopyTo(ctx, to), global.ErrConflict)

		assert.Equal(t, packageIn(t, source, "hello"), packageIn(t, to, "hello"))
		for _, text := range []string{"", "tool", "plugin-000010"} {
			assert.Equal(t, searchIn(t, source, text), searchIn(t, to, text))
		}
		account, err := to.Authenticate(ctx, secret)
		require.NoError(t, err)
		_, _, err = to.Publish(ctx, account, releaseOf("hello", "3", nil))
		require.ErrorContains(t, err, "taken down")
		from = to
	}
}

func TestCopyIsWholeOrAbsent(t *testing.T) {
	t.Parallel()
	onEachDatabase(t, func(t *testing.T, newLocation func(testing.TB) string) {
		location := newLocation(t)
		source, copied := storeAt(t, location), storeAt(t, newStoreFile(t))
		require.NoError(t, source.Import(t.Context(), "acme", numberedReleases(200)))

		// Each publish moves the latest version, which two tables have to agree on.
		publishTo(t, source, "busy", "0", nil)
		done := make(chan error, 1)
		go func() { done <- source.CopyTo(t.Context(), copied) }()
		for i := 1; len(done) == 0; i++ {
			publishTo(t, source, "busy", fmt.Sprint(i), nil)
		}
		require.NoError(t, <-done)
		assert.Equal(t, packageIn(t, copied, "busy").Latest, searchIn(t, copied, "busy")[0].Version)

		alterDatabase(t, location, `DROP TABLE tokens`)
		failed := storeAt(t, newStoreFile(t))
		require.ErrorContains(t, source.CopyTo(t.Context(), failed), "tokens")
		assert.Empty(t, searchIn(t, failed, ""))
	})
}

// The tables are taken from the database, so that this fails for a new table or column that a copy leaves out.
func TestCopyCarriesEveryTable(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	first := newStoreFile(t)
	source := storeAt(t, first)
	callerWith(t, source, "ci", global.TokenOptions{
		Label: "builds", Scope: global.ScopeRead, Package: "h*", Expires: time.Now().Add(time.Hour),
	})
	acme := source.As(callerWith(t, source, "acme", global.TokenOptions{}))
	r := releaseOf("hello", "1", nil)
	r.Manual = "Says hello."
	_, _, err := acme.Publish(ctx, r)
	require.NoError(t, err)
	publishTo(t, source, "hello", "2", headerFields{"format": 2})
	publishTo(t, source, "hello", "3", nil)
	require.NoError(t, source.Takedown(ctx, "hello", "3"))
	require.NoError(t, acme.AddOwner(ctx, "hello", "ci"))
	alterDatabase(t, first, `INSERT INTO links VALUES ('hello', '3.0.0', 1, '{"statement": "a", "signature": "b"}')`)

	between := storeAt(t, postgres.NewDatabase(t))
	require.NoError(t, source.CopyTo(ctx, between))
	assert.Equal(t, []global.SignedRelease{{Statement: "a", Signature: "b"}}, packageIn(t, between, "hello").Chain)
	last := newStoreFile(t)
	backup, err := between.Backup(ctx, last)
	require.NoError(t, err)
	require.NoError(t, backup.Close())

	original := rawDatabase(t, "sqlite", first)
	copied := rawDatabase(t, "sqlite", last)
	for _, table := range rawRows(t, original, `SELECT name FROM sqlite_schema WHERE type = 'table' AND name <> 'registry'`) {
		query := fmt.Sprintf("SELECT * FROM %s", table[0])
		require.NotEmpty(t, rawRows(t, original, query), query)
		assert.ElementsMatch(t, rawRows(t, original, query), rawRows(t, copied, query), query)
	}
}
