package runner

import (
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func TestAnsweringIsOptional(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	op := r.request(Request{OID: "quiet", Args: []string{"out=one", "err=two"}})
	assert.Equal(t, Result{OID: "quiet", Package: "puppet", Version: "1.0.0", Status: Completed, ExitCode: new(0)}, r.result(op))
	assert.Equal(t, "one\ntwo", r.output(op))
}

func TestACrashNamesTheCommandAndTheCause(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	op := r.start("err=boom", "exit=3")
	result := r.result(op)
	assert.Equal(t, Failed, result.Status)
	assert.Equal(t, "puppet sent no response: `"+r.entry()+"` exited with status 3", result.Error)
	assert.Equal(t, new(3), result.ExitCode)
	assert.Equal(t, "boom", r.output(op))

	r.script("kill -KILL $$")
	result = r.result(r.start())
	assert.Contains(t, result.Error, "was ended by a signal (killed)")
	assert.Equal(t, new(137), result.ExitCode)
}

func TestACrashDoesNotWaitForWhatItLeaves(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	op := r.start("child", "pid="+r.file("pid"), "sleep", "parent", "exit=3")
	assert.Equal(t, new(3), r.result(op).ExitCode)
	assert.Equal(t, []int{r.number("pid")}, op.Leftovers())
}

func TestALaunchersChildMayAnswer(t *testing.T) {
	t.Parallel()
	for _, child := range []string{"child", "child=detached"} {
		r := newRig(t)
		op := r.start(child, child, "pid="+r.file("pid"), "await="+r.file("go"), "say=late")
		assert.True(t, r.only(r.number("pid")).Waiting)
		assert.Eventually(t, func() bool { return strings.Contains(op.WaitReason(), "may still answer") }, waitLimit, poll)
		require.NoError(t, os.WriteFile(r.file("go"), nil, 0o600))
		assert.Equal(t, "late", r.answer(op))
	}
}

func TestATimeoutEndsEveryProcess(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	result := r.result(r.request(Request{Timeout: 300 * time.Millisecond, Args: []string{"child=detached", "sleep", "parent", "sleep"}}))
	assert.Equal(t, Terminated, result.Status)
	require.ErrorIs(t, result.Err, ErrTimeout)
	assert.Contains(t, result.Error, "puppet timed out after 300ms: nothing was posted")
	assert.Empty(t, r.processes())
}

func TestEveryWayToStopAWaitingOperation(t *testing.T) {
	t.Parallel()
	for name, stop := range map[string]func(*rig, *Operation){
		"itself":         func(r *rig, op *Operation) { require.NoError(r.t, op.Stop()) },
		"its runner":     func(r *rig, _ *Operation) { r.stopAll() },
		"another runner": func(r *rig, _ *Operation) { r.another().stopAll() },
		"closing":        func(r *rig, _ *Operation) { r.Close() },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			op := r.start("child=detached", "listen="+r.file("port"), "sleep", "parent", "sleep")
			require.True(t, r.listening())
			stop(r, op)
			assert.False(t, r.listening())
			assert.Equal(t, Terminated, r.result(op).Status)
			assert.ErrorIs(t, op.Result().Err, ErrStopped)
		})
	}
}

func TestAnOpenedPackageOutlivesItsRunner(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	op := r.start("pid="+r.file("pid"), "chatter", "open", "sleep")
	assert.True(t, r.result(op).Opened)
	assert.Empty(t, op.Leftovers())
	r.Close()

	process := r.another().only(r.number("pid"))
	assert.True(t, process.Declared)
	assert.False(t, process.Waiting)
	before := len(op.Log().Tail(1000))
	assert.Eventually(t, func() bool { return len(op.Log().Tail(1000)) > before }, waitLimit, poll)

	require.NoError(t, op.Stop())
	assert.Empty(t, r.processes())
}

func TestStopEscalates(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.answer(r.start("stubborn", "listen="+r.file("port"), "open", "sleep"))
	r.Close()
	r.another().stopAll()
	assert.False(t, r.listening())
}

// leavesAServer checks that a later command lists and stops a server whose parent has exited.
func leavesAServer(t *testing.T, child string) {
	t.Helper()
	r := newRig(t)
	op := r.start(child, "pid="+r.file("pid"), "listen="+r.file("port"), "sleep", "parent", "await="+r.file("port"), "say=bye")
	assert.Equal(t, "bye", r.answer(op))
	assert.Contains(t, op.Leftovers(), r.number("pid"))
	assert.False(t, r.only(r.number("pid")).Declared)
	r.Close()

	later := r.another()
	later.only(r.number("pid"))
	require.True(t, r.listening())
	later.stopAll()
	assert.False(t, r.listening())
	assert.NoFileExists(t, r.home.Operation(op.Result().OID))
}

func TestADetachedServerIsFound(t *testing.T) {
	t.Parallel()
	leavesAServer(t, "child=detached")
}

// Not in parallel: with other operations about, a process without a mark could be anyone's.
func TestAServerWithoutAMarkIsFound(t *testing.T) {
	if !adopting {
		t.Skip("it takes adoption")
	}
	leavesAServer(t, "child=hidden")
}

func TestAChildWithoutAMarkIsFoundByItsSession(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.script(`env -i "$3" "$1" "$2" "pid=$4" open sleep &`)
	r.answer(r.start(gcetest.Puppet(t), r.file("pid")))
	r.only(r.number("pid"))
}

// Not in parallel, so that no other operation is old enough to shield the orphan.
func TestClosingABoundRunnerSparesWhatAnotherLeftRunning(t *testing.T) {
	for _, child := range []string{"child=detached", "child=hidden"} {
		t.Run(child, func(t *testing.T) {
			if child == "child=hidden" && !adopting {
				t.Skip("it takes adoption")
			}
			r := newRig(t)
			r.answer(r.start(child, "pid="+r.file("pid"), "open", "sleep"))
			r.only(r.number("pid"))
			r.Close()

			bound := r.anotherWith(Options{Bound: true})
			bound.Close()
			assert.Len(t, r.processes(), 1)
		})
	}
}

// Not in parallel, so that the later operation is the only one that could claim the orphan.
func TestAnotherOperationsOrphanIsNotClaimed(t *testing.T) {
	r := newRig(t)
	r.answer(r.start("open", "await="+r.file("go"), "child=detached", "pid="+r.file("pid"), "sleep"))
	r.Close()

	later := r.another()
	op := later.start("sleep")
	require.NoError(t, os.WriteFile(r.file("go"), nil, 0o600))
	pid := r.number("pid")
	require.Eventually(t, func() bool {
		processes, _ := later.Processes()
		return len(processes) == 2 && len(processes[0].PIDs) == 1
	}, waitLimit, poll)
	require.NoError(t, op.Stop())
	later.only(pid)
}

func TestWhatAKilledRunnerLeftIsFound(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	cmd := exec.CommandContext(t.Context(), os.Args[0], "child=detached", "pid="+r.file("pid"), "listen="+r.file("port"), "sleep")
	cmd.Env = append(os.Environ(), hostVariable+"="+r.inventory.Home())
	require.NoError(t, cmd.Start())
	require.True(t, r.listening())
	require.NoError(t, cmd.Process.Kill())
	require.Error(t, cmd.Wait())

	assert.False(t, r.only(r.number("pid")).Waiting)
	r.stopAll()
	assert.False(t, r.listening())
}
