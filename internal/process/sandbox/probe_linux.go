//go:build !android && (amd64 || arm64)

package sandbox

import (
	"os"
	"strconv"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The first Landlock ABI that governs each of these.
const (
	abiRefer    = 2
	abiTruncate = 3
	abiTCP      = 4
	abiDevices  = 5
	abiScopes   = 6
)

// maskVariable is empty in a release. Tests set it when linking; see the package's comment.
var maskVariable string

// kernel is what the running kernel offers.
type kernel struct {
	abi      int    // Landlock's
	notifies bool   // seccomp can hand a call to a supervisor
	unusable string // why it cannot confine at all
}

var probed struct {
	once   sync.Once
	kernel kernel
}

// Probe says how far this system enforces a Policy.
func Probe() Support { return runningKernel().support() }

func runningKernel() kernel {
	probed.once.Do(func() {
		probed.kernel = askKernel()
		if maskVariable != "" {
			probed.kernel = probed.kernel.masked(os.Getenv(maskVariable))
		}
	})
	return probed.kernel
}

const noLandlock = "this kernel has no Landlock, which needs Linux 5.13 or later"

func askKernel() kernel {
	abi, _, errno := unix.RawSyscall(unix.SYS_LANDLOCK_CREATE_RULESET, 0, 0, unix.LANDLOCK_CREATE_RULESET_VERSION)
	switch {
	case errno == unix.ENOSYS:
		return kernel{unusable: noLandlock}
	case errno == unix.EOPNOTSUPP:
		return kernel{unusable: "Landlock is turned off in this kernel: its lsm= boot parameter does not list it"}
	case errno != 0:
		return kernel{unusable: "this system refuses the use of Landlock: " + errno.Error()}
	case !hasAction(unix.SECCOMP_RET_KILL_PROCESS):
		return kernel{unusable: "this system has no seccomp filters"}
	}
	return kernel{abi: int(abi), notifies: canNotify()}
}

func hasAction(action uint32) bool {
	_, _, errno := unix.RawSyscall(unix.SYS_SECCOMP, unix.SECCOMP_GET_ACTION_AVAIL, 0, uintptr(unsafe.Pointer(&action)))
	return errno == 0
}

// canNotify tries a listener out where gce runs under a filter already: a process can have only one, and some
// container runtimes have taken it.
func canNotify() bool {
	if !hasAction(unix.SECCOMP_RET_USER_NOTIF) || !canReadRequests() {
		return false
	}
	mode, err := unix.PrctlRetInt(unix.PR_GET_SECCOMP, 0, 0, 0, 0)
	if err == nil && mode == unix.SECCOMP_MODE_DISABLED {
		return true
	}
	// Within a confined package /proc is closed, and a supervisor reads each call from there.
	if _, err := os.ReadFile("/proc/self/stat"); err != nil {
		return false
	}
	tried := make(chan error)
	goOnDisposableThread(func() { tried <- tryListener() })
	return <-tried == nil
}

func tryListener() error {
	if err := dropPrivileges(); err != nil {
		return err
	}
	listener, err := installFilter([]unix.SockFilter{answer(allow)}, true)
	if err != nil {
		return err
	}
	return listener.Close()
}

// masked takes away what a mask such as "3" or "5,nonotify" leaves out. It never adds anything.
func (k kernel) masked(mask string) kernel {
	level, noNotify := strings.CutSuffix(mask, ",nonotify")
	abi, err := strconv.Atoi(level)
	if err != nil {
		return k
	}
	if abi <= 0 {
		return kernel{unusable: noLandlock}
	}
	k.abi = min(k.abi, abi)
	k.notifies = k.notifies && !noNotify
	return k
}

func (k kernel) support() Support {
	if k.unusable != "" {
		return Support{Reason: k.unusable}
	}
	var gaps []string
	note := func(applies bool, gap string) {
		if applies {
			gaps = append(gaps, gap)
		}
	}
	note(k.abi < abiScopes, "A package can send signals to your other processes, and so end them (closed in Linux 6.12).")
	note(k.abi < abiDevices, "A package can send control requests to a device that it may only read (closed in Linux 6.10).")
	note(k.abi < abiTCP, "A callback package can occupy a TCP port, though it cannot listen on it (closed in Linux 6.7).")
	note(k.abi < abiTruncate, "A package can truncate even its own files only by opening them (lifted in Linux 6.2).")
	note(k.abi < abiRefer, "A package cannot rename or link a file into another folder (lifted in Linux 5.19).")
	note(!k.notifies && k.abi >= abiTCP,
		"A callback package can connect to its callback's port number on any address, as seccomp cannot notify gce here.")
	note(!k.notifies && k.abi < abiTCP,
		"A callback package can connect to any address by TCP, as seccomp cannot notify gce here.")
	return Support{Enforced: true, Gaps: gaps}
}
