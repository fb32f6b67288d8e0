package proc

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func sleeper(t *testing.T, program string) *Tree {
	t.Helper()
	tree, err := Start(exec.CommandContext(t.Context(), program, "0", "oid", "sleep"), NewGroup())
	require.NoError(t, err)
	t.Cleanup(func() {
		<-tree.Exited()
		tree.Release()
	})
	return tree
}

// Start returns before the system has finished loading the program.
func TestTheMarkIsSeenRightAfterAStart(t *testing.T) {
	for range 50 {
		tree := sleeper(t, gcetest.Puppet(t))
		assert.Contains(t, string(environment(tree.leader.PID)), tree.Group().Mark)
		tree.leader.signal(true)
	}
}

func TestAProgramsNameMayHoldAnything(t *testing.T) {
	program := filepath.Join(t.TempDir(), "a) Z 1 (\nb")
	require.NoError(t, os.Symlink(gcetest.Puppet(t), program))
	tree := sleeper(t, program)
	p, running := readStat(tree.leader.PID)
	assert.True(t, running)
	assert.Equal(t, process{ID: tree.leader, parent: os.Getpid(), session: p.PID}, p)
}

func TestAGroupOfAnEarlierBootHasNoMembers(t *testing.T) {
	group := sleeper(t, gcetest.Puppet(t)).Group()
	group.Boot = "earlier"
	members, err := group.Members()
	require.NoError(t, err)
	assert.Empty(t, members)
}

func TestASuspendedProcessIsEnded(t *testing.T) {
	tree := sleeper(t, gcetest.Puppet(t))
	require.NoError(t, syscall.Kill(tree.leader.PID, syscall.SIGSTOP))
	require.NoError(t, End(tree.Members))
	<-tree.Exited()
	exit, _ := tree.Exit()
	assert.Equal(t, Exit{Code: 143, Signal: "terminated"}, exit)
}
