package runner

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/process/oplog"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

const (
	adoptVariable = "GCE_TEST_ADOPT" // run the tests with AdoptOrphans
	hostVariable  = "GCE_TEST_HOST"  // run no tests, but the puppet of this home

	waitLimit = 30 * time.Second
	poll      = 10 * time.Millisecond
)

var adopting = os.Getenv(adoptVariable) != ""

func TestMain(m *testing.M) {
	// One of the two passes over these tests has pipes and keepers, and the other plain files.
	if ran := !adopting && oplog.RunKeeper(os.Stdin, os.Stdout, os.Stderr); ran {
		return
	}
	if home := os.Getenv(hostVariable); home != "" {
		fmt.Fprintln(os.Stderr, host(home, os.Args[1:]))
		os.Exit(1)
	}
	gcetest.Overlap(m)
}

// host is a program that runs a package, for a test to kill.
func host(home string, steps []string) error {
	inventory, err := registry.Open(context.Background(), home)
	if err != nil {
		return err
	}
	op, err := New(inventory, Options{AdoptOrphans: adopting}).Start(context.Background(), Request{Package: "puppet", Args: steps})
	if err != nil {
		return err
	}
	<-op.Done()
	return op.Result().Err
}

// Adoption lasts as long as a process, so it gets a process of its own.
func TestAllAgainWithAdoption(t *testing.T) {
	if adopting || runtime.GOOS != "linux" {
		t.Skip("there is no other mode")
	}
	t.Parallel()
	var timeout time.Duration // none, unless this process has one
	if deadline, ok := t.Deadline(); ok {
		timeout = time.Until(deadline) * 9 / 10 // so that a test that hangs there is named
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^Test", "-test.timeout="+timeout.String(), "-test.parallel=8")
	cmd.Env = append(os.Environ(), adoptVariable+"=1")
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", output)
}

// rig is a Runner whose home has the package "puppet", all under an awkward path.
type rig struct {
	*Runner
	t         *testing.T
	root, dir string
}

func newRig(t *testing.T) *rig {
	t.Helper()
	root := filepath.Join(t.TempDir(), "My Name (x86) & co")
	inventory, err := registry.Open(t.Context(), filepath.Join(root, "home"))
	require.NoError(t, err)
	t.Cleanup(func() { inventory.Close() })
	r := (&rig{Runner: &Runner{inventory: inventory}, t: t, root: root}).another()
	r.dir = r.add("puppet", nil)
	return r
}

// another returns a second Runner on the same home.
func (r *rig) another() *rig { return r.anotherWith(Options{}) }

func (r *rig) anotherWith(options Options) *rig {
	options.AdoptOrphans = adopting
	other := *r
	other.Runner = New(r.inventory, options)
	r.t.Cleanup(func() {
		_, err := other.Stop(everything)
		assert.NoError(r.t, err)
		other.Close()
	})
	return &other
}

func everything(Process) bool { return true }

func (r *rig) change(request install.Request) error {
	_, err := install.Run(r.t.Context(), r.inventory, request, install.Unattended{})
	return err
}

func (r *rig) add(name string, overrides map[string]any) string {
	r.t.Helper()
	dir := gcetest.Package(r.t, r.file(name), name, overrides)
	require.NoError(r.t, r.change(install.Request{Add: []install.Spec{{Folder: dir}}}))
	return dir
}

func (r *rig) file(name string) string { return filepath.Join(r.root, name) }

func (r *rig) logPath(op *Operation) string { return r.home.Log("puppet", op.Log().OID) }

func (r *rig) entry() string { return filepath.Join(r.dir, filepath.Base(gcetest.Puppet(r.t))) }

func (r *rig) request(request Request) *Operation {
	r.t.Helper()
	if request.Package == "" {
		request.Package = "puppet"
	}
	op, err := r.Start(r.t.Context(), request)
	require.NoError(r.t, err)
	return op
}

func (r *rig) start(steps ...string) *Operation {
	r.t.Helper()
	return r.request(Request{Args: steps})
}

func (r *rig) result(op *Operation) Result {
	r.t.Helper()
	select {
	case <-op.Done():
	case <-time.After(waitLimit):
		require.FailNow(r.t, "no result", "%s\n%s", op.WaitReason(), op.Log().Tail(10))
	}
	return op.Result()
}

// answer returns the text of an operation that must complete with one.
func (r *rig) answer(op *Operation) string {
	r.t.Helper()
	result := r.result(op)
	require.NoError(r.t, result.Err, op.Log().Tail(10))
	require.Equal(r.t, Completed, result.Status)
	require.NotNil(r.t, result.Response, op.Log().Tail(10))
	return result.Response.Text()
}

// output returns the log of an operation, once all its processes have ended.
func (r *rig) output(op *Operation) string {
	r.t.Helper()
	select {
	case <-op.Gone():
	case <-time.After(waitLimit):
		require.FailNow(r.t, "the operation goes on", op.Log().Tail(10))
	}
	return op.Log().Tail(100)
}

// number waits for the PID or port that a puppet writes to the named file.
func (r *rig) number(name string) int {
	r.t.Helper()
	require.Eventually(r.t, func() bool { _, err := os.Stat(r.file(name)); return err == nil }, waitLimit, poll)
	text, err := os.ReadFile(r.file(name))
	require.NoError(r.t, err)
	n, err := strconv.Atoi(string(text))
	require.NoError(r.t, err)
	return n
}

// listening reports whether the port of the step listen=port is open.
func (r *rig) listening() bool {
	r.t.Helper()
	conn, err := new(net.Dialer).DialContext(r.t.Context(), "tcp", "127.0.0.1:"+strconv.Itoa(r.number("port")))
	if err == nil {
		conn.Close()
	}
	return err == nil
}

func (r *rig) processes() []Process {
	r.t.Helper()
	processes, err := r.Processes()
	require.NoError(r.t, err)
	return processes
}

// only waits until the process with that PID is all that is listed.
func (r *rig) only(pid int) (process Process) {
	r.t.Helper()
	require.EventuallyWithT(r.t, func(c *assert.CollectT) {
		processes, err := r.Processes()
		require.NoError(c, err)
		require.Len(c, processes, 1)
		require.Equal(c, []int{pid}, processes[0].PIDs)
		process = processes[0]
	}, waitLimit, poll)
	return process
}

func (r *rig) stopAll() {
	r.t.Helper()
	stopped, err := r.Stop(everything)
	require.NoError(r.t, err)
	assert.NotEmpty(r.t, stopped)
	assert.Empty(r.t, r.processes())
}
