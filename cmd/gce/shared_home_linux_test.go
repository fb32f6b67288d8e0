package main

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// gceAt runs gce with another home than the rig's.
func (r *guardRig) gceAt(home string, args ...string) string {
	r.t.Helper()
	cmd := r.command(args...)
	cmd.Env = append(cmd.Env, "GCE_HOME="+r.file(home))
	output, err := cmd.CombinedOutput()
	require.NoError(r.t, err, "%s", output)
	return string(output)
}

// inPIDNamespace returns a command that runs a script as the first process of a new namespace, with gce as $0.
func (r *guardRig) inPIDNamespace(script string) *exec.Cmd {
	r.t.Helper()
	flags := []string{"--user", "--map-root-user", "--pid", "--fork", "--kill-child", "--mount-proc"}
	if output, err := exec.CommandContext(r.t.Context(), "unshare", append(flags, "true")...).CombinedOutput(); err != nil {
		r.t.Skipf("cannot make a PID namespace: %v: %s", err, output)
	}
	cmd := exec.CommandContext(r.t.Context(), "unshare", append(flags, "sh", "-c", script, gcetest.Gce(r.t))...)
	cmd.Env = r.command().Env
	cmd.Dir = r.dir
	return cmd
}

func TestAnotherNamespaceLeavesOurProcessesAlone(t *testing.T) {
	t.Parallel()
	r := newGuardRig(t)
	r.gce("pkg", "run", "puppet", "pid=outside", "open", "sleep")

	script := `"$0" pkg ps; "$0" pkg stop puppet || "$0" pkg remove puppet || "$0" pkg remove --force puppet`
	output, err := r.inPIDNamespace(script).CombinedOutput()
	require.Error(t, err, "%s", output)
	assert.Contains(t, string(output), "puppet runs elsewhere")
	assert.Contains(t, string(output), "ERROR_APP_ACTIVE")
	assert.Contains(t, string(output), "gce pkg stop --forget puppet")
	assert.Contains(t, r.gce("pkg", "stop", "puppet"), "stopped puppet")
}

func TestARecordGoesWithItsNamespace(t *testing.T) {
	t.Parallel()
	r := newGuardRig(t)
	inside := r.inPIDNamespace(`"$0" pkg run puppet open sleep >/dev/null && echo started && read end`)
	stdin, err := inside.StdinPipe()
	require.NoError(t, err)
	stdout, err := inside.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, inside.Start())
	require.True(t, bufio.NewScanner(stdout).Scan())
	assert.Contains(t, r.gce("pkg", "ps"), "elsewhere")

	require.NoError(t, stdin.Close())
	_ = inside.Wait() // read fails at the end of its input
	if namespace, _ := os.Readlink("/proc/self/ns/pid"); namespace != "pid:[4026531836]" {
		r.gce("pkg", "stop", "--forget", "puppet") // only the initial namespace sees all others
	}
	assert.JSONEq(t, "[]", r.gce("pkg", "ps", "--json"))
	r.gce("pkg", "remove", "puppet")
}

func TestAHomeKeepsItsProcessesWhereverItGoes(t *testing.T) {
	t.Parallel()
	r := newGuardRig(t)
	r.gce("pkg", "run", "puppet", "pid=opened", "open", "sleep")
	pid := r.pid("opened")
	require.NoError(t, exec.CommandContext(t.Context(), "cp", "-a", r.file("home"), r.file("copy")).Run())
	require.NoError(t, os.Symlink(r.file("home"), r.file("link")))

	assert.Contains(t, r.gceAt("copy", "pkg", "stop", "--all"), "no package is running")
	assert.Contains(t, r.gceAt("link", "pkg", "ps"), "puppet")

	require.NoError(t, os.RemoveAll(r.file("home"))) // as a move to another file system ends
	assert.Contains(t, r.gceAt("copy", "pkg", "stop", "--all"), "stopped puppet")
	assert.False(t, stillRuns(pid))
}

func TestTheGuardianFollowsAMovedHome(t *testing.T) {
	t.Parallel()
	r := newGuardRig(t)
	r.run("opened", true, "pid=opened", "open", "sleep")
	pid, guardian := r.pid("opened"), r.guardian()
	require.NoError(t, os.Rename(r.file("home"), filepath.Join(t.TempDir(), "moved")))

	require.NoError(t, r.service.Process.Signal(syscall.SIGKILL))
	r.awaitEnd(guardian)
	assert.False(t, stillRuns(pid))
}

func TestAHomeThatBecomesReadOnlyKeepsItsProcesses(t *testing.T) {
	t.Parallel()
	r := newGuardRig(t)
	script := `"$0" pkg run puppet open sleep && mount --bind home home && mount -o remount,bind,ro home &&
		export XDG_STATE_HOME="$PWD/state" && "$0" pkg stop puppet && "$0" pkg ps`
	output, err := r.inPIDNamespace(script).CombinedOutput()
	require.NoError(t, err, "%s", output)
	assert.Contains(t, string(output), "stopped puppet")
	assert.Contains(t, string(output), "no package is running")
	r.gce("pkg", "stop", "--all", "--forget")
}
