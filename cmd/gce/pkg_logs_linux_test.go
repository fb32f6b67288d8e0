package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/foreground"
	"github.com/gce-pkg/gce/internal/process/oplog"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// floodStep prints four times what a log holds, so the log is cut again and again.
const floodStep = "flood=40"

// newLogRig returns a home with the package "puppet", and no service.
func newLogRig(t *testing.T) *guardRig {
	t.Helper()
	r := &guardRig{t: t, dir: t.TempDir()}
	r.gce("pkg", "add", gcetest.Package(t, r.file("puppet"), "puppet", nil))
	t.Cleanup(func() { r.gce("pkg", "stop", "--all") })
	return r
}

// watchFloodLog samples the size of the log of the operation "flood" until check
// is called, which asserts that it kept to its limit.
func (r *guardRig) watchFloodLog() (check func()) {
	stop := make(chan struct{})
	result := make(chan int64, 1)
	go func() {
		var largest int64
		for {
			if info, err := os.Stat(r.file("home/logs/puppet/flood.log")); err == nil {
				largest = max(largest, info.Size())
			}
			select {
			case <-stop:
				result <- largest
				return
			case <-r.t.Context().Done():
				return
			case <-time.After(time.Millisecond):
			}
		}
	}()
	return func() {
		close(stop)
		assert.LessOrEqual(r.t, <-result, int64(oplog.MaxSize))
		text := r.gce("pkg", "logs", "flood")
		assert.True(r.t, strings.HasPrefix(text, oplog.CutNotice+"a flood of text\n"), "%.100s", text)
		assert.True(r.t, strings.HasSuffix(text, "a flood of text\nlast\n"), text[max(0, len(text)-100):])
	}
}

// keepers returns the PIDs of the home's log keepers.
func (r *guardRig) keepers() (pids []int) {
	processes, _ := os.ReadDir("/proc")
	for _, process := range processes {
		pid, _ := strconv.Atoi(process.Name())
		if strings.Contains(procFile(pid, "environ"), "GCE_KEEPER_HOME="+r.file("home")+"\x00") {
			pids = append(pids, pid)
		}
	}
	return pids
}

func TestAFloodIsBoundedWhileGceWaits(t *testing.T) {
	t.Parallel()
	r := newLogRig(t)
	check := r.watchFloodLog()
	assert.Equal(t, "done\n", r.gce("pkg", "run", "--oid", "flood", "puppet", floodStep, "out=last", "say=done"))
	assert.Empty(t, r.keepers())
	check()
}

func TestAFloodIsBoundedWithNoGceRunning(t *testing.T) {
	t.Parallel()
	r := newLogRig(t)
	check := r.watchFloodLog()
	r.gce("pkg", "run", "--oid", "flood", "puppet", "open", "await=go", floodStep, "out=last", "pid=done")
	keepers := r.keepers()
	require.Len(t, keepers, 1)

	require.NoError(t, os.WriteFile(r.file("go"), nil, 0o600))
	r.pid("done")
	r.awaitEnd(keepers[0])
	assert.NoFileExists(t, r.file("home/run/flood.pipe"))
	check()
}

func TestAFloodIsBoundedInTheService(t *testing.T) {
	t.Parallel()
	r := newGuardRig(t)
	check := r.watchFloodLog()
	r.run("flood", true, floodStep, "out=last", "open", "sleep")
	assert.Empty(t, r.keepers())
	check()
}

func TestTheNextListingResumesTheLogOfAKilledGce(t *testing.T) {
	t.Parallel()
	r := newLogRig(t)
	check := r.watchFloodLog()
	run := r.command("pkg", "run", "--oid", "flood", "puppet", "pid=started", "await=go", "flood=30", "out=last", "pid=done")
	require.NoError(t, run.Start())
	r.pid("started")
	require.NoError(t, run.Process.Kill())
	require.Error(t, run.Wait())
	require.NoError(t, os.WriteFile(r.file("go"), nil, 0o600))

	r.gce("pkg", "ps")
	r.awaitEnd(r.pid("done"))
	check()
}

func TestAKeeperHoldsNothingOfItsCallersAndIsNotThePackages(t *testing.T) {
	t.Parallel()
	r := newLogRig(t)
	callersFile, err := os.Create(r.file("lock"))
	require.NoError(t, err)
	defer callersFile.Close()
	run := r.command("pkg", "run", "puppet", "pid=started", "open", "sleep")
	run.ExtraFiles = []*os.File{callersFile}
	require.NoError(t, run.Run())

	keepers := r.keepers()
	require.Len(t, keepers, 1)
	assert.Eventually(t, func() bool {
		descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", keepers[0]))
		for _, descriptor := range descriptors {
			if target, _ := os.Readlink(descriptor); target == callersFile.Name() {
				return false
			}
		}
		return len(descriptors) > 0
	}, time.Minute, guardPoll)
	folder, err := os.Readlink(fmt.Sprintf("/proc/%d/cwd", keepers[0]))
	require.NoError(t, err)
	assert.Equal(t, "/", folder)

	assert.Equal(t, "stopped puppet (1 process)\n", r.gce("pkg", "stop", "puppet"))
	r.awaitEnd(keepers[0])
}

func TestAKeeperStartsThoughTheAnswerGoesToAClosedPipe(t *testing.T) {
	t.Parallel()
	r := newLogRig(t)
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	defer writer.Close()
	require.NoError(t, reader.Close())

	run := r.command("pkg", "run", "puppet", "say=done", "sleep")
	run.Stdout = writer
	require.Error(t, run.Run())
	assert.Equal(t, foreground.ExitBrokenPipe, run.ProcessState.ExitCode())
	assert.Len(t, r.keepers(), 1)
}

func TestAPackageOutlivesAFullDisk(t *testing.T) {
	t.Parallel()
	disk := mountSmall(t, 1<<20)
	r := newLogRig(t)
	require.NoError(t, os.Symlink(disk, r.file("home/logs")))

	r.gce("pkg", "run", "puppet", "open", "await=go", "flood=3", "pid=done")
	require.NoError(t, os.WriteFile(r.file("go"), nil, 0o600))
	r.awaitEnd(r.pid("done"))
	assert.Contains(t, r.gce("pkg", "logs", "puppet"), "[gce could not write part of this log")
}
