package runner

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/process/oplog"
)

func (r *rig) activity() []Process {
	r.t.Helper()
	processes, err := r.Activity()
	require.NoError(r.t, err)
	return processes
}

func TestActivityIsProcessesWithoutPIDs(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	gone := r.another()
	gone.result(gone.start("child=detached", "open", "sleep"))
	gone.Close()
	other := r.another()
	other.result(other.start("open", "sleep"))
	r.result(r.start("open", "sleep"))
	r.start("sleep")
	r.output(r.start("say=done"))

	require.Eventually(t, func() bool { return len(r.processes()) == 4 }, waitLimit, poll)
	want := r.processes()
	for i := range want {
		want[i].PIDs = []int{}
	}
	assert.Equal(t, want, r.activity())
	r.stopAll()
	assert.Empty(t, r.activity())
}

func TestActivityFindsASuccessorThatNobodyRecorded(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	gone := r.another()
	gone.result(gone.start("open", "await="+r.file("go"), "child=detached", "pid="+r.file("child"), "sleep"))
	gone.Close()
	require.NoError(t, os.WriteFile(r.file("go"), nil, 0o600))
	r.only(r.number("child"))
	assert.Len(t, r.activity(), 1)
	assert.Len(t, r.activity(), 1, "once it is on record")
}

func TestBoundRunnerTrimsALogThatNobodyLooksAt(t *testing.T) {
	t.Parallel()
	r := newRig(t).anotherWith(Options{Bound: true})
	op := r.start("open", "sleep")
	r.result(op)
	require.NoError(t, os.Truncate(r.logPath(op), oplog.MaxSize+1))
	require.Eventually(t, func() bool {
		info, err := os.Stat(r.logPath(op))
		return err == nil && info.Size() < oplog.MaxSize
	}, waitLimit, poll)
}
