//go:build unix

package setup

import (
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/process/proc"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func shell(script string) []string { return []string{"sh", "-c", script} }

func TestListRunsInTurn(t *testing.T) {
	t.Setenv("GCE_TOKEN", "secret")
	t.Setenv("CFLAGS", "-O2")
	job := newJob(t, listSetup([]string{"cp", "template", "made"}, []string{"./made", "$HOME; *"}),
		files{"template": "#!/bin/sh\ncat\nprintf '%s' \"$1 [$GCE_TOKEN] $CFLAGS\" | tee result\n"})
	var lines []string
	job.Progress = func(line string) { lines = append(lines, line) }

	require.NoError(t, CheckTools(job.Setup))
	require.NoError(t, Run(t.Context(), job))
	assert.Equal(t, "$HOME; * [] -O2", read(t, job.Dir, "result"))
	assert.Equal(t, []string{"$ cp template made", "$ made '$HOME; *'", "$HOME; * [] -O2"}, lines)
	assert.Equal(t, strings.Join(lines, "\n"), read(t, job.Log))
	assert.NoFileExists(t, job.Record)
}

func TestListGetsThePackagesFolder(t *testing.T) {
	t.Parallel()
	job := newJob(t, listSetup([]string{"cp", "template", "made"}, []string{"{PATH}made", "--prefix={PATH}/out:${PATH}"}),
		files{"template": "#!/bin/sh\nprintf '%s' \"$1\" >result\n"})

	require.NoError(t, CheckTools(job.Setup))
	require.NoError(t, Run(t.Context(), job))
	assert.Equal(t, "--prefix="+filepath.Join(job.Dir, "out")+":${PATH}", read(t, job.Dir, "result"))
}

func TestFailureShowsTheEndOfABoundedLog(t *testing.T) {
	t.Parallel()
	noisy := shell(`head -c 20000000 /dev/zero; echo; seq 100; printf '\033[2Jno luck\n' >&2; exit 3`)
	job := newJob(t, listSetup(noisy, []string{"touch", "later"}), nil)

	err := Run(t.Context(), job)
	require.ErrorIs(t, err, ErrFailed)
	assert.Regexp(t, `exited with status 3\n  82\n(?s:.*)no luck\nThe whole output is in `, err.Error())
	assert.Contains(t, err.Error(), job.Log)
	assert.NotContains(t, err.Error(), "\x1b")
	assert.NoFileExists(t, filepath.Join(job.Dir, "later"))

	log := read(t, job.Log)
	assert.LessOrEqual(t, len(log), maxLogSize)
	assert.True(t, strings.HasPrefix(log, cutNotice))
	assert.True(t, strings.HasSuffix(log, "no luck\n"))

	require.ErrorContains(t, Run(t.Context(), newJob(t, listSetup([]string{"./absent"}), nil)), "cannot start absent")
}

func TestMissingToolsAreNamed(t *testing.T) {
	tools := t.TempDir()
	t.Setenv("PATH", tools)
	for name, err := range map[string]error{
		"python3": CheckTools(pythonSetup),
		"node":    CheckTools(nodeSetup),
		"go":      CheckTools(goSetup),
		"make":    CheckTools(listSetup([]string{"./configure"}, []string{"make"})),
	} {
		require.ErrorIs(t, err, ErrMissingTool)
		require.ErrorContains(t, err, "needs "+name+",")
	}

	write(t, tools, files{"python3": "#!/bin/sh\necho 'no such version'; exit 127"})
	require.ErrorContains(t, CheckTools(pythonSetup), "no such version")

	write(t, tools, files{"python3": "#!/bin/sh\necho 'python {\"path\": \"python3\", \"venv\": true}'"})
	assert.Contains(t, fault.Hint(CheckTools(pythonSetup)), "python3-venv")
}

// detach starts a daemon in a session of its own, and says so once it is there.
const detach = `perl -MPOSIX -e 'exit if fork; setsid; open F, ">detached"; sleep 600'
until [ -e detached ]; do sleep 0.01; done
echo ready
`

func recordedGroup(t *testing.T, job Job) *proc.Group {
	t.Helper()
	var record processRecord
	require.NoError(t, json.Unmarshal([]byte(read(t, job.Record)), &record))
	return &record.Group
}

func members(t *testing.T, group *proc.Group) []proc.ID {
	t.Helper()
	ids, err := group.Members()
	require.NoError(t, err)
	return ids
}

func TestNoProcessIsLeft(t *testing.T) {
	t.Parallel()
	gcetest.Need(t, "perl")
	const awaitTest = "until [ -e seen ]; do sleep 0.01; done; "
	for ending, want := range map[string]error{"exit 0": nil, "exit 1": ErrFailed, "sleep 600": context.Canceled} {
		job := newJob(t, listSetup(shell(detach+awaitTest+ending)), nil)
		ctx, cancel := context.WithCancel(t.Context())
		ready := make(chan struct{})
		job.Progress = func(line string) {
			if line == "ready" {
				close(ready)
			}
		}
		result := make(chan error)
		go func() { result <- Run(ctx, job) }()

		<-ready
		group := recordedGroup(t, job)
		assert.GreaterOrEqual(t, len(members(t, group)), 2)
		write(t, job.Dir, files{"seen": ""})
		if ending == "sleep 600" {
			cancel()
		}
		require.ErrorIs(t, <-result, want, ending)
		cancel()
		assert.Empty(t, members(t, group), ending)
		assert.NoFileExists(t, job.Record)
	}
}

func TestLeftoversOfAKilledRunAreEnded(t *testing.T) {
	t.Parallel()
	const jobVariable = "SETUP_TEST_FOLDER"
	s := listSetup(shell(detach + "exec sleep 600"))
	if dir := os.Getenv(jobVariable); dir != "" {
		require.NoError(t, Run(t.Context(), Job{Dir: dir, Setup: s, Record: filepath.Join(dir, "record")}))
	}

	gcetest.Need(t, "perl")
	job := Job{Dir: t.TempDir()}
	job.Record = filepath.Join(job.Dir, "record")
	runner := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	runner.Env = append(os.Environ(), jobVariable+"="+job.Dir)
	require.NoError(t, runner.Start())
	await := func(condition func() bool) { require.Eventually(t, condition, time.Minute, 10*time.Millisecond) }
	await(func() bool { return isFile(job.Dir, "detached") && recordedGroup(t, job).Leader.PID != 0 })
	group := recordedGroup(t, job)
	require.NoError(t, runner.Process.Kill())
	require.Error(t, runner.Wait())

	if runtime.GOOS == "linux" {
		await(func() bool { return !group.Leader.Alive() })
	}
	assert.NotEmpty(t, members(t, group))
	require.NoError(t, EndLeftovers(job.Record))
	assert.Empty(t, members(t, group))
	assert.NoFileExists(t, job.Record)

	write(t, job.Dir, files{"record": `{"version": 2}`})
	require.ErrorContains(t, EndLeftovers(job.Record), "format 2")
	write(t, job.Dir, files{"record": ""})
	require.NoError(t, EndLeftovers(job.Record))
	require.NoError(t, EndLeftovers(job.Record))
}
