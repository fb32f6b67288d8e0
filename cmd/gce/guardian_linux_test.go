package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/runner"
)

// startEveryKind returns the PID of each kind of process that a package can leave running.
func (r *guardRig) startEveryKind() map[string]int {
	r.t.Helper()
	r.run("waiting", false, "pid=waiting", "sleep")
	r.run("opened", true, "pid=opened", "open", "sleep")
	r.run("stubborn", true, "stubborn", "pid=stubborn", "open", "sleep")
	r.run("detached", true, "child=detached", "pid=detached", "open", "sleep")
	r.run("cleared", true, "child=hidden", "pid=cleared", "sleep", "parent", "open", "sleep")
	// Nothing ties this one to its operation, and any of the others could have started it.
	r.run("orphan", true, "child=hidden", "stubborn", "pid=orphan", "sleep", "parent", "await=orphan", "open")
	pids := map[string]int{}
	for _, kind := range []string{"waiting", "opened", "stubborn", "detached", "cleared", "orphan"} {
		pids[kind] = r.pid(kind)
	}
	require.Eventually(r.t, func() bool {
		return strings.Contains(r.read("home/run/opened.json"), fmt.Sprintf(`"pid":%d,`, pids["orphan"]))
	}, guardPatience, guardPoll)
	return pids
}

func TestPackagesEndWithTheService(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]struct {
		signal     syscall.Signal
		wholeGroup bool
	}{
		"SIGTERM":              {syscall.SIGTERM, false},
		"Ctrl-C":               {syscall.SIGINT, true},
		"kill -9":              {syscall.SIGKILL, false},
		"kill -9 of its group": {syscall.SIGKILL, true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newGuardRig(t)
			r.gce("pkg", "run", "puppet", "pid=outsider", "open", "sleep")
			pids, guardian, target := r.startEveryKind(), r.guardian(), r.service.Process.Pid
			if end.wholeGroup {
				target = -target
			}
			require.NoError(t, syscall.Kill(target, end.signal))
			if err := r.service.Wait(); end.signal == syscall.SIGKILL {
				r.awaitEnd(guardian)
			} else {
				require.NoError(t, err)
				assert.NoDirExists(t, fmt.Sprint("/proc/", guardian))
			}
			for kind, pid := range pids {
				assert.False(t, stillRuns(pid), kind)
			}
			assert.True(t, stillRuns(r.pid("outsider")))
			records, _ := filepath.Glob(r.file("home/run/*.json"))
			assert.Len(t, records, 1)
			left, _ := filepath.Glob(r.file("home/run/*"))
			assert.Len(t, left, 3, "only the outsider's record and its two pipes are left")
			assert.NotContains(t, r.read("service.log"), "guardian")
		})
	}
}

func TestGuardianIgnoresSignalsAndIsReplacedIfKilled(t *testing.T) {
	t.Parallel()
	r := newGuardRig(t)
	r.run("opened", true, "pid=opened", "open", "sleep")
	first := r.guardian()
	require.NoError(t, syscall.Kill(first, syscall.SIGKILL))
	r.awaitEnd(first)
	second := r.guardian()
	assert.Contains(t, r.read("service.log"), "starting another")
	assert.True(t, stillRuns(r.pid("opened")))

	for _, signal := range []syscall.Signal{syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM} {
		require.NoError(t, syscall.Kill(second, signal))
	}
	assert.Equal(t, second, r.guardian())
	require.NoError(t, r.service.Process.Kill())
	r.awaitEnd(second)
	assert.False(t, stillRuns(r.pid("opened")))
}

func TestNextServiceRecoversIfTheGuardianIsKilledToo(t *testing.T) {
	t.Parallel()
	r := newGuardRig(t)
	pids, guardian := r.startEveryKind(), r.guardian()
	require.NoError(t, r.service.Process.Signal(syscall.SIGSTOP)) // or it would start another
	require.Eventually(t, func() bool {
		return strings.Contains(procFile(r.service.Process.Pid, "status"), "(stopped)")
	}, guardPatience, guardPoll)
	require.NoError(t, syscall.Kill(guardian, syscall.SIGKILL))
	require.NoError(t, r.service.Process.Kill())
	require.Error(t, r.service.Wait())
	assert.True(t, stillRuns(pids["opened"]))

	r.serve()
	for kind, pid := range pids {
		assert.False(t, stillRuns(pid), kind)
	}
}

func TestGuardianAndPackagesHoldNothingOfTheService(t *testing.T) {
	t.Parallel()
	r := newGuardRig(t, "GCE_KEY=a-key-of-the-caller")
	r.run("opened", true, "pid=opened", "open", "sleep")
	guardian, puppet := r.guardian(), r.pid("opened")

	files := openFiles(guardian)
	pipe := files[0]
	require.Contains(t, pipe, "pipe:")
	assert.Equal(t, os.DevNull, files[1])
	for _, file := range files {
		assert.NotContains(t, file, "socket:")
		assert.NotContains(t, file, r.file("home"))
	}
	assert.NotContains(t, openFiles(puppet), pipe)

	environment := procFile(puppet, "environ")
	require.Contains(t, environment, "GCE_HOME=")
	for _, text := range []string{environment, procFile(puppet, "cmdline"), r.read("service.log"), r.read("home/run/opened.json")} {
		assert.NotContains(t, text, r.key)
		assert.NotContains(t, text, "a-key-of-the-caller")
	}
}

func TestCommandLineSeesTheOperationsOfTheService(t *testing.T) {
	t.Parallel()
	r := newGuardRig(t)
	r.run("waiting", false, "out=hello", "pid=waiting", "sleep")
	pid := r.pid("waiting")

	var listed []runner.Process
	require.NoError(t, json.Unmarshal([]byte(r.gce("pkg", "ps", "--json")), &listed))
	require.Len(t, listed, 1)
	assert.Equal(t, []int{pid}, listed[0].PIDs)
	assert.True(t, listed[0].Waiting)
	assert.Equal(t, "hello\n", r.gce("pkg", "logs", "waiting"))

	r.gce("pkg", "stop", "waiting")
	assert.False(t, stillRuns(pid))
	assert.Equal(t, runner.Terminated, r.run("waiting", true, "out=hello", "pid=waiting", "sleep").Status)
}
