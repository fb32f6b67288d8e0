//go:build !android && (amd64 || arm64)

package sandbox

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// execVariable makes the test binary replace itself with a confined shell that runs the variable's script.
const execVariable = "SANDBOX_TEST_SCRIPT"

func execConfined() {
	policy := Policy{Read: append(systemFolders(), "/proc")}
	fmt.Println(Exec(policy, func() error {
		return syscall.Exec("/bin/sh", []string{"sh", "-c", os.Getenv(execVariable)}, os.Environ())
	}))
}

func systemFolders() (folders []string) {
	for _, folder := range []string{"/usr", "/bin", "/lib", "/lib64"} {
		if resolved, err := filepath.EvalSymlinks(folder); err == nil {
			folders = append(folders, resolved)
		}
	}
	return folders
}

func shell(script string) *exec.Cmd { return exec.Command("/bin/sh", "-c", script) }

func needConfinement(t *testing.T) {
	t.Helper()
	t.Parallel()
	if support := Probe(); !support.Enforced {
		t.Skip(support.Reason)
	}
}

func runToEnd(t *testing.T, k kernel, p Policy, cmd *exec.Cmd) {
	t.Helper()
	release, err := k.start(p, cmd, cmd.Start)
	require.NoError(t, err)
	defer release()
	require.NoError(t, cmd.Wait())
}

// stage makes the files, the listeners and the process that attempts are aimed at.
func stage(t *testing.T, p Policy) (*exec.Cmd, Policy) {
	t.Helper()
	dir, err := os.MkdirTemp("", "sandbox") //nolint:usetesting // a socket's path has to be short
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	files := shell("mkdir read write hidden; touch read/file hidden/file hidden/single; ln -s ../hidden/file write/link")
	files.Dir = dir
	require.NoError(t, files.Run())
	listen := func(network, address string) net.Addr {
		listener, err := new(net.ListenConfig).Listen(t.Context(), network, address)
		require.NoError(t, err)
		t.Cleanup(func() { _ = listener.Close() })
		return listener.Addr()
	}
	listen("unix", dir+"/hidden/socket")
	callback := listen("tcp", "127.0.0.1:0").(*net.TCPAddr).Port
	other := listen("tcp", "127.0.0.1:0").(*net.TCPAddr).Port
	target := exec.CommandContext(t.Context(), "sleep", "600")
	require.NoError(t, target.Start())
	t.Cleanup(func() { _ = target.Wait() })

	self, err := os.Executable()
	require.NoError(t, err)
	cmd := exec.CommandContext(t.Context(), self)
	cmd.Dir = dir
	cmd.Stdout = new(strings.Builder)
	cmd.Env = append(os.Environ(), fmt.Sprint(attemptsVariable, "=", target.Process.Pid),
		fmt.Sprint("CALLBACK=", callback), fmt.Sprint("OTHER=", other))
	p.Read = append(systemFolders(), self, dir+"/read", dir+"/hidden/single")
	p.Write = []string{dir + "/write"}
	if p.Callback != 0 {
		p.Callback = callback
	}
	return cmd, p
}

func assertRefused(t *testing.T, cmd *exec.Cmd, refused func(attempt) bool) {
	t.Helper()
	var results map[string]unix.Errno
	require.NoError(t, json.Unmarshal([]byte(fmt.Sprint(cmd.Stdout)), &results))
	require.Len(t, results, len(attempts(0)))
	for _, a := range attempts(0) {
		assert.Equal(t, refused(a), results[a.name] != 0, "%s: %v", a.name, results[a.name])
	}
}

func TestEveryAttemptSucceedsUnconfined(t *testing.T) {
	needConfinement(t)
	cmd, _ := stage(t, Policy{})
	require.NoError(t, cmd.Run())
	assertRefused(t, cmd, func(attempt) bool { return false })
}

func TestPolicyHoldsOnEveryKernel(t *testing.T) {
	needConfinement(t)
	policies := map[string]Policy{
		"nothing": {}, "network": {Network: true}, "sockets": {Sockets: true},
		"callback": {Callback: 1}, "callback and sockets": {Callback: 1, Sockets: true},
	}
	for _, mask := range []string{"none", "5", "4,nonotify", "3", "3,nonotify", "1"} {
		for name, policy := range policies {
			t.Run(mask+"/"+name, func(t *testing.T) {
				t.Parallel()
				cmd, policy := stage(t, policy)
				c := confinement{Policy: policy, kernel: runningKernel().masked(mask)}
				runToEnd(t, c.kernel, policy, cmd)
				assertRefused(t, cmd, func(a attempt) bool { return a.refused(c) })
			})
		}
	}
}

func TestFilterAnswersBeforeTheKernel(t *testing.T) {
	needConfinement(t)
	main, terminal, err := pty.Open()
	require.NoError(t, err)
	defer main.Close()
	defer terminal.Close()
	// With these arguments a call that got through would do nothing, and fail with another error.
	errnoOfCall := func(call uintptr, first, second, third uintptr) unix.Errno {
		_, _, errno := unix.Syscall(call, first, second, third)
		return errno
	}
	const invalid = ^uintptr(0)
	release, err := Start(Policy{Callback: 1}, new(exec.Cmd), func() error {
		assert.NotEqual(t, os.Getpid(), unix.Gettid())
		assert.Equal(t, unix.EPERM, typeInto(terminal.Fd(), 0))
		assert.Equal(t, unix.EPERM, typeInto(invalid, 1))
		assert.Equal(t, unix.ENOSYS, errnoOfCall(unix.SYS_IO_URING_SETUP, 0, 0, 0))
		assert.Equal(t, unix.ENOSYS, errnoOfCall(unix.SYS_CLONE3, 0, 0, 0))
		assert.Equal(t, unix.EACCES, errnoOfCall(unix.SYS_SOCKET, unix.AF_INET, unix.SOCK_STREAM, unix.IPPROTO_MPTCP))
		assert.Equal(t, unix.EOPNOTSUPP, errnoOfCall(unix.SYS_FSETXATTR, invalid, 0, 0))
		for _, call := range []uintptr{unix.SYS_UNSHARE, unix.SYS_KEYCTL, unix.SYS_BPF, unix.SYS_PIDFD_GETFD, unix.SYS_SETNS} {
			assert.Equal(t, unix.EPERM, errnoOfCall(call, invalid, 0, 0), "call %d", call)
		}
		return nil
	})
	require.NoError(t, err)
	release()
}

func TestExecLeavesNoCapabilityAndReopensStdio(t *testing.T) {
	needConfinement(t)
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(dir+"/in", []byte("input\n"), 0o600))
	cmd := shell(`exec "$0" <in >out 2>/dev/null`)
	self, err := os.Executable()
	require.NoError(t, err)
	cmd.Args = append(cmd.Args, self)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), execVariable+`=cat /dev/stdin >/dev/stdout
		{ echo lost >/dev/stdin || echo read-only
		ls || echo hidden; grep -E 'CapPrm|NoNewPrivs' /proc/self/status; } >>/dev/stdout`)
	require.NoError(t, cmd.Run())
	output, err := os.ReadFile(dir + "/out")
	require.NoError(t, err)
	assert.Equal(t, "input\nread-only\nhidden\nCapPrm:\t0000000000000000\nNoNewPrivs:\t1\n", string(output))
}

func TestProgramKeepsItsTerminalAndJobControl(t *testing.T) {
	needConfinement(t)
	main, terminal, err := pty.Open()
	require.NoError(t, err)
	defer main.Close()
	require.NoError(t, pty.Setsize(main, &pty.Winsize{Rows: 7, Cols: 9}))
	cmd := shell("set -em; stty -echo </dev/tty; stty size </dev/stdin >/dev/tty; sleep 0.1 & fg >/dev/null; echo back")
	cmd.Stdin = terminal
	cmd.Stdout = terminal
	cmd.Stderr = terminal
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	runToEnd(t, runningKernel(), Policy{Read: systemFolders()}, cmd)
	require.NoError(t, terminal.Close())
	output, _ := io.ReadAll(main) // A terminal ends with an error.
	assert.Equal(t, "7 9\r\nback\r\n", string(output))
}

func TestStarterLivesOnlyAsLongAsAParentIsNeeded(t *testing.T) {
	needConfinement(t)
	for _, deathSignal := range []syscall.Signal{0, syscall.SIGKILL} {
		cmd := shell(`sleep 0.1; ! kill -0 "$0"`)
		cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: deathSignal}
		release, err := Start(Policy{Read: systemFolders()}, cmd, func() error {
			cmd.Args = append(cmd.Args, strconv.Itoa(unix.Gettid()))
			return cmd.Start()
		})
		require.NoError(t, err)
		require.NoError(t, cmd.Wait(), "it outlives Start, and cannot signal the starter")
		if deathSignal != 0 {
			release()
		}
		require.Eventually(t, func() bool {
			_, err := os.Stat("/proc/self/task/" + cmd.Args[3])
			return err != nil
		}, time.Minute, time.Millisecond)
		release()
	}
}

func TestFailureToConfineStartsNothing(t *testing.T) {
	needConfinement(t)
	start := func() error {
		t.Error("the program was started")
		return nil
	}
	missing := filepath.Join(t.TempDir(), "missing")
	_, err := Start(Policy{Write: []string{missing}}, new(exec.Cmd), start)
	require.ErrorContains(t, err, missing)
	_, err = runningKernel().masked("0").start(Policy{}, new(exec.Cmd), start)
	require.ErrorContains(t, err, "no Landlock")
	require.ErrorContains(t, Exec(Policy{Callback: 1}, start), "callback")
}

func TestPathThatHasBecomeALinkIsNotGranted(t *testing.T) {
	needConfinement(t)
	dir, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	require.NoError(t, os.MkdirAll(dir+"/real/inner", 0o700))
	require.NoError(t, os.Symlink("real", dir+"/link"))
	for path, want := range map[string]error{"/real/inner": nil, "/link": unix.ELOOP, "/link/inner": unix.ELOOP} {
		release, err := Start(Policy{Read: []string{dir + path}}, new(exec.Cmd), func() error { return nil })
		require.ErrorIs(t, err, want, path)
		if err == nil {
			release()
		}

		// The filter hides openat2.
		release, err = Start(Policy{}, new(exec.Cmd), func() error {
			fd, err := openWithoutLinks(dir + path)
			assert.ErrorIs(t, err, want, path)
			_ = unix.Close(fd)
			return nil
		})
		require.NoError(t, err)
		release()
	}
}

func TestGapsFollowTheKernel(t *testing.T) {
	t.Parallel()
	current := kernel{abi: 7, notifies: true}
	for mask, count := range map[string]int{"9": 0, "6": 0, "6,nonotify": 1, "5": 1, "4": 2, "3": 3, "2": 4, "1": 5} {
		support := current.masked(mask).support()
		assert.True(t, support.Enforced, mask)
		assert.Len(t, support.Gaps, count, mask)
	}
	assert.Equal(t, Support{Reason: noLandlock}, current.masked("0").support())
}

// BenchmarkConfining measures a start without its program: a new thread, 50 rules and the filter.
func BenchmarkConfining(b *testing.B) {
	paths := slices.Repeat([]string{"/usr/bin"}, 50)
	for b.Loop() {
		release, err := Start(Policy{Read: paths}, new(exec.Cmd), func() error { return nil })
		require.NoError(b, err)
		release()
	}
}
