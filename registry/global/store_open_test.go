package global_test

import (
	"database/sql"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry/global"
)

// alterDatabase runs a statement behind the store's back.
func alterDatabase(t *testing.T, location, statement string) {
	t.Helper()
	driver := "sqlite"
	if strings.HasPrefix(location, "postgres://") {
		driver = "pgx"
	}
	db, err := sql.Open(driver, location)
	require.NoError(t, err)
	defer db.Close()
	_, err = db.ExecContext(t.Context(), statement)
	require.NoError(t, err)
}

func TestOpenMigratesOnceAndRefusesANewerVersion(t *testing.T) {
	t.Parallel()
	onEachDatabase(t, func(t *testing.T, newLocation func(testing.TB) string) {
		location := newLocation(t)
		var wg sync.WaitGroup
		for range 6 {
			wg.Go(func() {
				if s, err := global.Open(t.Context(), location); assert.NoError(t, err) {
					assert.NoError(t, s.Close())
				}
			})
		}
		wg.Wait()

		if strings.HasPrefix(location, "postgres://") {
			alterDatabase(t, location, `INSERT INTO gce_migrations VALUES (99)`)
		} else {
			alterDatabase(t, location, `PRAGMA user_version = 99`)
		}
		_, err := global.Open(t.Context(), location)
		require.ErrorContains(t, err, fault.TooNew("", 99, 3).Error())
	})
}

func TestOpenLeavesADamagedFile(t *testing.T) {
	t.Parallel()
	file := newStoreFile(t)
	s := storeAt(t, file)
	secret, err := s.AddToken(t.Context(), "acme")
	require.NoError(t, err)
	require.NoError(t, s.Close())
	whole, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.NotContains(t, string(whole), secret)

	for _, damaged := range [][]byte{[]byte("this is not a database"), whole[:len(whole)/2]} {
		require.NoError(t, os.WriteFile(file, damaged, 0o600))
		_, err := global.Open(t.Context(), file)
		require.ErrorContains(t, err, file+" is damaged")
		after, err := os.ReadFile(file)
		require.NoError(t, err)
		assert.Equal(t, damaged, after)
	}
}

func TestPostgresOutage(t *testing.T) {
	t.Parallel()
	server := gcetest.Postgres(t)
	location := server.NewDatabase(t)
	s := storeAt(t, location)
	publishTo(t, s, "hello", "1", nil)
	server.Restart(t)
	publishTo(t, s, "hello", "2", nil)

	refusedWithoutPassword := func() {
		for _, spelling := range []string{"gce:hunter2@", "nobody:hunter2@", "gce:%hunter2@", "gce:a@hunter2@", "gce:1/hunter2@"} {
			for _, scheme := range []string{"postgres:", "postgresql:", "postgress:"} {
				url := strings.NewReplacer("postgres:", scheme, "gce@", spelling, "/test", "/absent").Replace(location)
				_, err := global.Open(t.Context(), url)
				require.Error(t, err)
				assert.NotContains(t, err.Error(), "hunter2")
				assert.NotContains(t, err.Error(), "\n")
			}
		}
	}
	refusedWithoutPassword()
	server.Stop(t)
	refusedWithoutPassword()
	require.ErrorIs(t, s.Ping(t.Context()), global.ErrUnavailable)
	_, _, err := s.Publish(t.Context(), "acme", releaseOf("hello", "3", nil))
	require.ErrorIs(t, err, global.ErrUnavailable)
	_, err = s.Authenticate(t.Context(), "secret")
	require.ErrorIs(t, err, global.ErrUnavailable)
	_, err = global.Open(t.Context(), location)
	require.ErrorIs(t, err, global.ErrUnavailable)

	server.Start(t)
	assert.Len(t, packageIn(t, s, "hello").Versions, 2)
}
