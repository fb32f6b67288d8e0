package instance

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
)

func TestClaim(t *testing.T) {
	t.Parallel()
	dir := home.Dir(t.TempDir())
	_, running := Find(dir)
	assert.False(t, running)

	claim, err := Acquire(dir)
	require.NoError(t, err)
	_, err = Acquire(dir)
	require.ErrorIs(t, err, ErrRunning)
	require.ErrorContains(t, err, "is starting")

	require.NoError(t, claim.Announce("http://127.0.0.1:7420"))
	_, err = Acquire(dir)
	require.ErrorContains(t, err, "http://127.0.0.1:7420")
	info, running := Find(dir)
	assert.True(t, running)
	assert.Equal(t, os.Getpid(), info.PID)

	claim.Release()
	_, running = Find(dir)
	assert.False(t, running)
}

func TestBootRisesThoughTheClockGoesBack(t *testing.T) {
	t.Parallel()
	dir := home.Dir(t.TempDir())
	require.NoError(t, os.WriteFile(dir.Service(), []byte(`{"version": 1, "boot": 9000000000, "url": "stale"}`), 0o600))
	for _, want := range []int64{9000000001, 9000000002} {
		claim, err := Acquire(dir)
		require.NoError(t, err)
		info, _ := Find(dir)
		assert.Equal(t, want, info.Boot)
		assert.Empty(t, info.URL)
		claim.Release()
	}
}

func TestNewerFileIsRefusedAndDamagedOneReplaced(t *testing.T) {
	t.Parallel()
	dir := home.Dir(t.TempDir())
	require.NoError(t, os.WriteFile(dir.Service(), []byte(`{"version": 2}`), 0o600))
	_, err := Acquire(dir)
	require.ErrorContains(t, err, "has format 2")

	require.NoError(t, os.WriteFile(dir.Service(), []byte(`{"vers`), 0o600))
	claim, err := Acquire(dir)
	require.NoError(t, err)
	defer claim.Release()
	assert.Positive(t, claim.Boot)
}

func TestHugeFileIsTakenForDamaged(t *testing.T) {
	t.Parallel()
	dir := home.Dir(t.TempDir())
	require.NoError(t, os.WriteFile(dir.Service(), []byte(`{"version": 1, "pid": 7}`+strings.Repeat(" ", maxSize)), 0o600))
	info, _ := Find(dir)
	assert.Zero(t, info)
}
