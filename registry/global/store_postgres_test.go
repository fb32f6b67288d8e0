package global_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
)

func TestPostgresAsDeployed(t *testing.T) {
	t.Parallel()
	server := postgres.Server(t)

	t.Run("behind PgBouncer", func(t *testing.T) {
		location := server.BehindPgBouncer(t, server.NewDatabase(t))
		startAndWriteAtOnce(t, location)
		alterDatabase(t, location, `DO $$ BEGIN ASSERT NOT EXISTS (SELECT FROM pg_prepared_statements); END $$`)

		restored, err := storeAt(t, location).Backup(t.Context(), server.BehindPgBouncer(t, server.NewDatabase(t)))
		require.NoError(t, err)
		defer restored.Close()
		assert.Len(t, packageIn(t, restored, "shared").Versions, writersAtOnce*writesEach)
	})
	for _, level := range []string{"repeatable read", "serializable"} {
		t.Run(level, func(t *testing.T) {
			location := server.NewDatabase(t)
			alterDatabase(t, location, `DO $$ BEGIN EXECUTE format(
				'ALTER DATABASE %I SET default_transaction_isolation = %L', current_database(), '`+level+`'); END $$`)
			startAndWriteAtOnce(t, location)
		})
	}
	t.Run("restricted role", func(t *testing.T) { storeRunsAsARestrictedRole(t, server.NewDatabase(t)) })
	t.Run("failing writes", func(t *testing.T) { storeReportsFailingWrites(t, server.NewDatabase(t)) })
}

const (
	writersAtOnce = 4
	writesEach    = 8
)

// startAndWriteAtOnce opens several stores together, as servers would, and has each do all that a server does.
func startAndWriteAtOnce(t *testing.T, location string) {
	t.Helper()
	var wg sync.WaitGroup
	for writer := range writersAtOnce {
		wg.Go(func() {
			s, err := global.Open(t.Context(), location)
			if !assert.NoError(t, err) {
				return
			}
			defer s.Close()
			for write := range writesEach {
				assert.NoError(t, publishWithANewToken(t, s, fmt.Sprintf("1.%d.%d", writer, write)))
			}
		})
	}
	wg.Wait()
	assert.Len(t, packageIn(t, storeAt(t, location), "shared").Versions, writersAtOnce*writesEach)
}

func publishWithANewToken(t *testing.T, s *global.Store, version string) error {
	secret, err := s.AddToken(t.Context(), "acme")
	if err != nil {
		return err
	}
	account, err := s.Authenticate(t.Context(), secret)
	if err != nil {
		return err
	}
	if _, _, err := s.Publish(t.Context(), account, releaseOf("shared", version, nil)); err != nil {
		return err
	}
	_, err = s.Package(t.Context(), "shared")
	return err
}

func storeRunsAsARestrictedRole(t *testing.T, asOwner string) {
	asServer := strings.Replace(asOwner, "gce@", "gce_server@", 1)
	assertRefused := func(message, hint string) {
		t.Helper()
		_, err := global.Open(t.Context(), asServer)
		require.ErrorContains(t, err, message)
		assert.Contains(t, fault.Hint(err), hint)
	}
	alterDatabase(t, asOwner, `CREATE ROLE gce_server LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC`)
	assertRefused("may not create its tables", "gce registry token add")

	storeAt(t, asOwner)
	assertRefused("permission denied", "grant the role SELECT")

	alterDatabase(t, asOwner, `GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO gce_server`)
	startAndWriteAtOnce(t, asServer)

	alterDatabase(t, asOwner, `DELETE FROM gce_migrations WHERE version > 1`)
	assertRefused("must go from version 1 to", "the role that owns them")
}

func storeReportsFailingWrites(t *testing.T, location string) {
	s := storeAt(t, location)
	publishTo(t, s, "hello", "1", nil)
	alterDatabase(t, location, `
		CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
		CREATE TRIGGER full_disk BEFORE INSERT ON versions EXECUTE FUNCTION full_disk()`)
	_, _, err := s.Publish(t.Context(), "rival", releaseOf("hello", "2", nil))
	require.ErrorIs(t, err, global.ErrForbidden)
	require.NoError(t, s.CheckWrites(t.Context()), "a refusal casts no doubt")

	_, _, err = s.Publish(t.Context(), "acme", releaseOf("hello", "2", nil))
	require.ErrorIs(t, err, global.ErrUnavailable)
	require.ErrorContains(t, s.CheckWrites(t.Context()), "disk_full")
	require.NoError(t, s.Ping(t.Context()))

	alterDatabase(t, location, `DROP TRIGGER full_disk ON versions`)
	require.Eventually(t, func() bool { return s.CheckWrites(t.Context()) == nil }, time.Minute, 50*time.Millisecond)
	alterDatabase(t, location, `DO $$ BEGIN ASSERT (SELECT count(*) FROM versions) = 1; END $$`)
}
