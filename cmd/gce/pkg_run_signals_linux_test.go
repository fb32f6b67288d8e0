package main

import (
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// startJob starts cmd in a process group of its own, as a shell with job control does.
func startJob(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	require.NoError(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // it has usually ended
		_ = cmd.Wait()
	})
}

// underShell makes cmd start through sh, which runs setup first.
func underShell(cmd *exec.Cmd, setup string) *exec.Cmd {
	shell := exec.Command("sh", append([]string{"-c", setup + `; exec "$@"`, "sh"}, cmd.Args...)...)
	shell.Dir = cmd.Dir
	shell.Env = cmd.Env
	return shell
}

func isStopped(pid int) bool { return strings.Contains(procFile(pid, "status"), "State:\tT") }

func TestWhateverEndsGceEndsThePackage(t *testing.T) {
	t.Parallel()
	r := newLogRig(t)
	for _, name := range []string{"SIGHUP", "SIGQUIT", "SIGABRT", "SIGILL", "SIGTRAP", "SIGSYS", "SIGSEGV", "SIGBUS", "SIGFPE"} {
		var stderr strings.Builder
		run := r.command("pkg", "run", "puppet", "child=detached", "pid="+name, "sleep", "parent", "sleep")
		run.Stderr = &stderr
		startJob(t, run)
		child := r.pid(name)

		require.NoError(t, run.Process.Signal(unix.SignalNum(name)))
		require.Error(t, run.Wait())
		assert.Equal(t, exitInterrupted, run.ProcessState.ExitCode(), name)
		assert.Contains(t, stderr.String(), "gce: interrupted\n", name)
		assert.False(t, stillRuns(child), name)
	}
}

func TestASignalEndsARunWhoseOutputNobodyReads(t *testing.T) {
	t.Parallel()
	r := newLogRig(t)
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	defer reader.Close()
	defer writer.Close()

	run := r.command("pkg", "run", "--verbose", "puppet", "flood=2", "pid=flooded", "sleep")
	run.Stderr = writer
	startJob(t, run)
	pid := r.pid("flooded")

	require.NoError(t, run.Process.Signal(syscall.SIGTERM))
	require.Error(t, run.Wait())
	assert.Equal(t, exitInterrupted, run.ProcessState.ExitCode())
	assert.False(t, stillRuns(pid))
}

func TestCtrlZStopsThePackageUntilGceIsContinued(t *testing.T) {
	t.Parallel()
	r := newLogRig(t)
	var stdout strings.Builder
	run := r.command("pkg", "run", "puppet", "child=detached", "pid=child", "await=go", "parent", "pid=first", "stdin")
	run.Stdout = &stdout
	stdin, err := run.StdinPipe()
	require.NoError(t, err)
	startJob(t, run)
	pids := []int{r.pid("first"), r.pid("child")}

	for range 2 { // the second time shows that the handler is back
		require.NoError(t, run.Process.Signal(syscall.SIGTSTP))
		var status syscall.WaitStatus
		_, err = syscall.Wait4(run.Process.Pid, &status, syscall.WUNTRACED, nil)
		require.NoError(t, err)
		require.Equal(t, syscall.SIGTSTP, status.StopSignal())
		for _, pid := range pids {
			require.Eventually(t, func() bool { return isStopped(pid) }, guardPatience, guardPoll)
		}

		require.NoError(t, run.Process.Signal(syscall.SIGCONT))
		for _, pid := range pids {
			require.Eventually(t, func() bool { return !isStopped(pid) }, guardPatience, guardPoll)
		}
	}

	require.NoError(t, os.WriteFile(r.file("go"), nil, 0o600))
	_, err = stdin.Write([]byte("typed\n"))
	require.NoError(t, err)
	require.NoError(t, stdin.Close())
	require.NoError(t, run.Wait())
	assert.Equal(t, "typed\n", stdout.String())
}

func TestARunKeepsIgnoringWhatItsCallerIgnores(t *testing.T) {
	t.Parallel()
	r := newLogRig(t)
	var stdout strings.Builder
	run := underShell(r.command("pkg", "run", "puppet", "pid=started", "await=go", "say=done"), `trap "" HUP TSTP`)
	run.Stdout = &stdout
	startJob(t, run)
	r.pid("started")

	require.NoError(t, run.Process.Signal(syscall.SIGHUP))
	require.NoError(t, run.Process.Signal(syscall.SIGTSTP))
	require.NoError(t, os.WriteFile(r.file("go"), nil, 0o600))
	r.awaitEnd(run.Process.Pid)
	require.NoError(t, run.Wait())
	assert.Equal(t, "done\n", stdout.String())
}
