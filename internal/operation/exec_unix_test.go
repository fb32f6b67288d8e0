//go:build unix

package operation

import (
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/process/proc"
)

// bothWays are the environments in which the program replaces gce, and in which it is gce's child.
var bothWays = []string{timeoutVariable + "=", timeoutVariable + "=10m"}

func (r *rig) output(line string, env ...string) string {
	r.t.Helper()
	output, _ := r.shell(line, env...).CombinedOutput()
	return string(output)
}

// state returns the letter by which ps shows a process's state, or "" if there is no such process.
func state(t *testing.T, pid int) string {
	t.Helper()
	if _, err := exec.LookPath("ps"); err != nil {
		require.Empty(t, os.Getenv("CI"), "ps is missing")
		t.Skip("it needs ps")
	}
	output, _ := exec.CommandContext(t.Context(), "ps", "-o", "state=", "-p", strconv.Itoa(pid)).Output()
	text := strings.TrimSpace(string(output))
	return text[:min(1, len(text))]
}

func TestExecGivesTheProgramWhatTheShellWould(t *testing.T) {
	t.Parallel()
	r := newRig(t, `cat; cat <&7; echo "$@" >&2; ls /dev/fd; ulimit -n; kill -HUP $$; kill -INT $$; exit 42`)
	const line = `echo seven >in; ulimit -Sn 200; trap '' HUP INT; echo piped | $RUN 'a b' 7<in; echo $?`
	direct := r.output(line, "RUN=./tool fixed")
	require.Contains(t, direct, "42")
	for _, way := range bothWays {
		assert.Equal(t, direct, r.output(strings.Replace(line, "$RUN", `"$LINK"`, 1), way), way)
	}
	assert.NoDirExists(t, r.home().AllLogs())
}

func TestExecFailsWithAShellsStatus(t *testing.T) {
	t.Parallel()
	r := newRig(t, "")
	for content, want := range map[string]string{
		"#!/no/such/shell\n": `needs the interpreter "/no/such/shell".*\n127\n`,
		"plain text\n":       `is not a program.*\n126\n`,
	} {
		require.NoError(t, os.WriteFile(r.file("tool"), []byte(content), 0o700))
		for _, way := range bothWays {
			assert.Regexp(t, want, r.output(`"$LINK"; echo $?`, way))
			records, err := os.ReadDir(r.home().Operations())
			require.NoError(t, err)
			assert.Empty(t, records)
		}
	}
}

func TestExecEndsAProgramThatTimesOut(t *testing.T) {
	t.Parallel()
	r := newRig(t, "sleep 600")
	assert.Equal(t, "tool timed out after 50ms\n124\n", r.output(`"$LINK"; echo $?`, timeoutVariable+"=50ms"))
	assert.Empty(t, r.list())
}

func TestExecRunsWithoutARecord(t *testing.T) {
	t.Parallel()
	r := newRig(t, "echo ran")
	// The limit on a file's size stands in for a full disk.
	for _, way := range bothWays {
		assert.Equal(t, "ran\n", r.output(`ulimit -f 0; "$LINK"`, way))
	}
}

func TestStopSparesTheShellAndItsPipeline(t *testing.T) {
	t.Parallel()
	for _, way := range bothWays {
		r := newRig(t, `env -i sleep 600 & echo $! >child; echo $$ >pid; kill -STOP $$`)
		var output strings.Builder
		shell := r.shell(`"$LINK" | (cat; echo reader); echo shell`, way)
		shell.Stdout = &output
		require.NoError(t, shell.Start())

		program := r.pid("pid")
		require.Eventually(t, func() bool { return state(t, program) == "T" && r.list()[0].ProgramRuns() }, waitLimit, poll)
		assert.ElementsMatch(t, []int{program, r.pid("child")}, proc.PIDs(r.list()[0].Members))

		r.stopAll()
		require.NoError(t, shell.Wait())
		assert.Equal(t, "reader\nshell\n", output.String())
		assert.Empty(t, r.list())
	}
}

func TestAProgramThatReplacesItsShellDoesNotGetTheShellsJobs(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("only Linux lists a process's children")
	}
	r := newRig(t, `echo $$ >pid; exec sleep 600`)
	shell := r.shell(`sleep 600 & (sleep 600 &); exec "$LINK"`)
	shell.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	require.NoError(t, shell.Start())
	defer func() {
		assert.NoError(t, syscall.Kill(-shell.Process.Pid, syscall.SIGKILL))
		assert.Error(t, shell.Wait())
	}()

	assert.Equal(t, shell.Process.Pid, r.pid("pid"))
	assert.Equal(t, []int{shell.Process.Pid}, proc.PIDs(r.list()[0].Members))
}

func TestTheRecordOfAnEndedProgramIsRemoved(t *testing.T) {
	t.Parallel()
	r := newRig(t, "")
	r.output(`"$LINK"; "$LINK"`)
	assert.Empty(t, r.list())
	records, err := os.ReadDir(r.home().Operations())
	require.NoError(t, err)
	assert.Empty(t, records)
}

func TestSuspendAndResumeReachEveryProcess(t *testing.T) {
	t.Parallel()
	r := newRig(t, `sleep 600 & echo $! >child; echo $$ >pid; wait`)
	op := r.startCallback(Request{})
	pids := []int{r.pid("pid"), r.pid("child")}
	allAre := func(want string) func() bool {
		return func() bool { return state(t, pids[0]) == want && state(t, pids[1]) == want }
	}

	require.NoError(t, op.Suspend())
	require.Eventually(t, allAre("T"), waitLimit, poll)
	require.NoError(t, op.Resume())
	require.Eventually(t, allAre("S"), waitLimit, poll)
}
