package filelock

import (
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWhoMayShareALock(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "lock")
	for _, tc := range []struct {
		first, second Mode
		want          error
	}{{Shared, Shared, nil}, {Shared, Exclusive, ErrHeld}, {Exclusive, Shared, ErrHeld}, {Exclusive, Exclusive, ErrHeld}} {
		releaseFirst, err := Acquire(path, tc.first|NoWait)
		require.NoError(t, err)
		releaseSecond, err := Acquire(path, tc.second|NoWait)
		require.ErrorIs(t, err, tc.want)
		if err == nil {
			releaseSecond()
		}
		releaseFirst()
	}
}

func TestWaitersTakeTurns(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lock")
	var holders atomic.Int32
	var wg sync.WaitGroup
	for range 16 {
		wg.Go(func() {
			release, err := Acquire(path, Exclusive)
			if !assert.NoError(t, err) {
				return
			}
			defer release()
			assert.EqualValues(t, 1, holders.Add(1))
			time.Sleep(time.Millisecond) // gives a broken lock the time to show
			holders.Add(-1)
		})
	}
	wg.Wait()
}

func TestOnlyASharedLockIsGrantedWhereNoFileCanBeCreated(t *testing.T) {
	if os.Geteuid() <= 0 {
		t.Skip("a folder's mode restricts neither root nor Windows")
	}
	dir := filepath.Join(t.TempDir(), "read-only")
	require.NoError(t, os.Mkdir(dir, 0o500))
	path := filepath.Join(dir, "lock")

	release, err := Acquire(path, Shared)
	require.NoError(t, err)
	release()
	_, err = Acquire(path, Exclusive)
	require.ErrorIs(t, err, os.ErrPermission)
}
