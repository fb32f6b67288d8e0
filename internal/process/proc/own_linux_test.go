package proc

import (
	"os/exec"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// startUnderMainThread starts a program from a thread that then ends, which hands it to the thread that adopts.
func startUnderMainThread(t *testing.T, cmd *exec.Cmd, start func() error) int {
	t.Helper()
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	started := make(chan error)
	go func() {
		runtime.LockOSThread()
		started <- start()
	}()
	require.NoError(t, <-started)
	require.Eventually(t, func() bool {
		pids, _ := children()
		return slices.Contains(pids, cmd.Process.Pid)
	}, time.Minute, time.Millisecond)
	return cmd.Process.Pid
}

func TestAnOwnCmdIsNoOrphan(t *testing.T) {
	if _, err := children(); err != nil {
		t.Skip("this kernel does not list a thread's children, so nothing is adopted")
	}
	plain := exec.CommandContext(t.Context(), gcetest.Puppet(t), "0", "oid", "sleep")
	plainPID := startUnderMainThread(t, plain, plain.Start)
	t.Cleanup(func() { _ = plain.Wait() })
	own := OwnCmd{exec.CommandContext(t.Context(), gcetest.Puppet(t), "0", "oid", "sleep")}
	ownPID := startUnderMainThread(t, own.Cmd, own.Start)
	t.Cleanup(func() { _ = own.Wait() })

	trees.Lock()
	found, err := orphans()
	trees.Unlock()
	require.NoError(t, err)
	assert.Contains(t, found, plainPID)
	assert.NotContains(t, found, ownPID)
	assert.Contains(t, string(environment(ownPID)), markVariable+"=", "so that its own orphans are no package's")
}
