package operation

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/process/oplog"
)

func TestAnOrdinaryProgramsResultIsItsOutputAndStatus(t *testing.T) {
	t.Setenv("NO_PROXY", "only.example")
	r := newRig(t, `printf '%s|' "$@" "$NO_PROXY"; printf oops >&2; exit "$2"`)
	r.engine.listen = nil // it must not be called

	op := r.startOrdinary(Request{OID: "good", Args: []string{"0", "a b"}})
	assert.Equal(t, Result{
		OID: "good", Package: "tool", Version: "1.0.0", Status: Completed, ExitCode: new(0),
		Stdout: new("fixed|0|a b|only.example|"), Stderr: new("oops"),
	}, r.result(op))
	assert.Contains(t, op.Log().Tail(1), "oops")
	assert.Contains(t, op.Log().Tail(1), "only.example|")

	failed := r.result(r.startOrdinary(Request{Args: []string{"3"}}))
	assert.Equal(t, Failed, failed.Status)
	assert.Equal(t, new(3), failed.ExitCode)
	assert.Equal(t, "tool exited with status 3", failed.Error)
	assert.Equal(t, new("oops"), failed.Stderr)
}

func TestOutputPastTheLimitIsCutAndTheProgramGoesOn(t *testing.T) {
	t.Parallel()
	r := newRig(t, `head -c 6000000 /dev/zero; head -c 6000000 /dev/zero >&2`)
	result := r.result(r.startOrdinary(Request{}))
	assert.Equal(t, Completed, result.Status)
	assert.True(t, result.Truncated)
	assert.Equal(t, maxOrdinaryOutput, len(*result.Stdout)+len(*result.Stderr))
}

func TestTheLimitCutsNoCharacterInTwo(t *testing.T) {
	t.Parallel()
	assert.Equal(t, "a", asText("a€"[:3], true))
	assert.Equal(t, "a€", asText("a€", true))
	assert.Equal(t, "a\xe2", asText("a\xe2", false))
}

func TestABackgroundChildDoesNotHoldTheResultBack(t *testing.T) {
	t.Parallel()
	r := newRig(t, `sleep 600 & echo $! >child; echo done`)
	op := r.startOrdinary(Request{})
	assert.Equal(t, new("done\n"), r.result(op).Stdout)
	assert.Equal(t, []int{r.pid("child")}, op.Leftovers())
	assert.False(t, r.list()[0].ProgramRuns())
}

func TestAnOrdinaryProgramTimesOutAndIsStopped(t *testing.T) {
	t.Parallel()
	r := newRig(t, `echo begun; echo $$ >pid; sleep 600`)
	op := r.startOrdinary(Request{})
	r.pid("pid")
	r.stopAll()
	stopped := r.result(op)
	assert.Equal(t, Terminated, stopped.Status)
	require.ErrorIs(t, stopped.Err, ErrStopped)
	assert.Equal(t, new("begun\n"), stopped.Stdout)

	timedOut := r.result(r.startOrdinary(Request{Timeout: 50 * time.Millisecond}))
	assert.Equal(t, Terminated, timedOut.Status)
	require.ErrorIs(t, timedOut.Err, ErrTimeout)
}

func TestACallbackPackagesStreamsAreKeptApart(t *testing.T) {
	t.Parallel()
	r := newRig(t, `printf 'a\0\377\r\n'; exec >&-; printf b >&2`)
	op := r.startCallback(Request{KeepOutput: true})
	r.result(op)
	assert.Equal(t, Output{Stdout: []byte("a\x00\xff\r\n"), Stderr: []byte("b")}, op.Output())
}

func TestANoisyStderrCostsNoStdout(t *testing.T) {
	t.Parallel()
	r := newRig(t, `head -c 11000000 /dev/zero >&2; printf kept`)
	op := r.startCallback(Request{KeepOutput: true})
	r.result(op)
	output := op.Output()
	assert.Equal(t, "kept", string(output.Stdout))
	assert.False(t, output.StdoutDropped)
	assert.True(t, output.StderrDropped)
	assert.Equal(t, oplog.MaxSize, len(output.Stderr))
}

func TestAKeeperTakesOverBothStreams(t *testing.T) {
	t.Parallel()
	r := newRig(t, `(until [ -e go ]; do sleep 0.01; done; echo out; echo err >&2) &`)
	op := r.startOrdinary(Request{})
	r.result(op)
	r.engine.Close()
	require.NoError(t, os.WriteFile(r.file("go"), nil, 0o600))

	require.EventuallyWithT(t, func(c *assert.CollectT) {
		assert.ElementsMatch(c, []string{"out", "err"}, strings.Fields(op.Log().Tail(10)))
		assert.Empty(c, r.list())
		left, _ := os.ReadDir(r.home().Operations())
		assert.Empty(c, left)
	}, waitLimit, poll)
}
