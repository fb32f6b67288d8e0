package operation

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/process/oplog"
	"github.com/gce-pkg/gce/internal/process/oprecord"
)

const (
	// With these variables, the test program runs no tests, but does what a link does.
	linkVariable    = "GCE_TEST_LINK" // the folder of a rig
	timeoutVariable = "GCE_TEST_TIMEOUT"

	waitLimit = 30 * time.Second
	poll      = 10 * time.Millisecond
)

func TestMain(m *testing.M) {
	if ran := oplog.RunKeeper(os.Stdin, os.Stdout, os.Stderr); ran {
		return
	}
	if root := os.Getenv(linkVariable); root != "" {
		status, err := runAsLink(&rig{root: root})
		if err != nil {
			fmt.Fprintln(os.Stderr, err)
		}
		os.Exit(status)
	}
	m.Run()
}

func runAsLink(r *rig) (int, error) {
	timeout, _ := time.ParseDuration(os.Getenv(timeoutVariable))
	prepared, err := New(r.home(), Options{}).Prepare(Request{Args: os.Args[1:], Timeout: timeout}, r.resolver(true))
	if err != nil {
		return 1, err
	}
	return prepared.Exec()
}

// rig is a home, and a package "tool" that is one shell script.
type rig struct {
	t      *testing.T
	root   string
	engine *Engine
}

func newRig(t *testing.T, script string) *rig {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("it needs a Unix shell")
	}
	r := &rig{t: t, root: t.TempDir()}
	r.engine = New(r.home(), Options{})
	require.NoError(t, os.WriteFile(r.file("tool"), []byte("#!/bin/sh\n"+script+"\n"), 0o700))
	t.Cleanup(func() {
		r.stopAll()
		r.engine.Close()
	})
	return r
}

func (r *rig) file(name string) string { return filepath.Join(r.root, name) }

func (r *rig) home() home.Dir { return home.Dir(r.file("home")) }

func (r *rig) resolver(ordinary bool) func() (launch.Package, error) {
	return func() (launch.Package, error) {
		commands := map[string]launch.Command{"tool": {Entry: r.file("tool"), Args: []string{"fixed"}}}
		return launch.Package{Name: "tool", Version: "1.0.0", Dir: r.root, Ordinary: ordinary, Commands: commands}, nil
	}
}

// startOrdinary runs the script in the mode "command", and startCallback in the other.
func (r *rig) startOrdinary(request Request) *Operation { return r.start(request, true) }

func (r *rig) startCallback(request Request) *Operation { return r.start(request, false) }

func (r *rig) start(request Request, ordinary bool) *Operation {
	r.t.Helper()
	request.Dir = r.root
	prepared, err := r.engine.Prepare(request, r.resolver(ordinary))
	require.NoError(r.t, err)
	op, err := prepared.Start()
	require.NoError(r.t, err)
	return op
}

func (r *rig) result(op *Operation) Result {
	r.t.Helper()
	select {
	case <-op.Done():
	case <-time.After(waitLimit):
		require.FailNow(r.t, "no result", op.Log().Tail(10))
	}
	return op.Result()
}

// shell returns a shell that runs a line, in which $LINK starts the package.
func (r *rig) shell(line string, env ...string) *exec.Cmd {
	r.t.Helper()
	self, err := os.Executable()
	require.NoError(r.t, err)
	cmd := exec.CommandContext(r.t.Context(), "sh", "-c", line)
	cmd.Dir = r.root
	cmd.Env = append(os.Environ(), linkVariable+"="+r.root, "LINK="+self)
	cmd.Env = append(cmd.Env, env...)
	return cmd
}

// pid waits for the PID that a script writes to the named file.
func (r *rig) pid(name string) (pid int) {
	r.t.Helper()
	require.EventuallyWithT(r.t, func(c *assert.CollectT) {
		text, _ := os.ReadFile(r.file(name))
		var err error
		pid, err = strconv.Atoi(strings.TrimSpace(string(text)))
		require.NoError(c, err)
	}, waitLimit, poll)
	return pid
}

func (r *rig) list() []oprecord.Entry {
	r.t.Helper()
	live, err := oprecord.List(r.home())
	require.NoError(r.t, err)
	return live
}

func (r *rig) stopAll() {
	r.t.Helper()
	for _, op := range r.list() {
		require.NoError(r.t, op.Stop())
		oplog.At(r.home(), op.Package, op.OID).AwaitKeeper()
	}
}
