package proc

import (
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

func TestEndGivesUpOnlyAfterKilling(t *testing.T) {
	t.Parallel()
	// seenFor finds a process in so many slow scans. Its start time is wrong, so no signal is sent.
	seenFor := func(scans int) func() ([]ID, error) {
		return func() ([]ID, error) {
			time.Sleep(2 * (termGrace + killGrace))
			scans--
			if scans < 0 {
				return nil, nil
			}
			return []ID{{PID: os.Getpid()}}, nil
		}
	}
	synctest.Test(t, func(t *testing.T) {
		require.NoError(t, End(seenFor(3)))
		require.ErrorContains(t, End(seenFor(10)), "cannot end process")
	})
}
