package proc

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// The kernel gives its initial namespaces fixed numbers.
const (
	initialPIDNamespace  = "pid:[4026531836]"
	initialUserNamespace = "user:[4026531837]"
)

func systemScope() Scope {
	scope := Scope{
		Machine:       machineHash(),
		Boot:          bootID(),
		PIDNamespace:  namespace("self", "pid"),
		TimeNamespace: namespace("self", "time"),
		UserNamespace: namespace("self", "user"),
	}
	if scanShowsOwnNamespace() {
		first, _ := identify(1)
		scope.InitStart = first.Start
	}
	return scope
}

// machineHash does not return the id itself, which machine-id(5) calls confidential.
func machineHash() string {
	id, err := readProc("/etc/machine-id")
	if err != nil {
		return ""
	}
	return fmt.Sprintf("%.16x", sha256.Sum256(append([]byte("gce "), bytes.TrimSpace(id)...)))
}

// namespace names one of a process's namespaces, or returns "" if that cannot be read.
func namespace(process, kind string) string {
	name, _ := os.Readlink("/proc/" + process + "/ns/" + kind)
	return name
}

// scanShowsOwnNamespace is false in a PID namespace that has not mounted its own /proc.
var scanShowsOwnNamespace = sync.OnceValue(func() bool {
	self, _ := os.Readlink("/proc/self")
	return self == strconv.Itoa(os.Getpid())
})

func isSystemRoot() bool {
	current := CurrentScope()
	inInitialNamespace := current.UserNamespace == initialUserNamespace || current.UserNamespace == ""
	return current.User == 0 && inInitialNamespace
}

// seesAllProcesses reports whether a scan lists every process of the machine.
func seesAllProcesses() bool {
	if CurrentScope().PIDNamespace != initialPIDNamespace {
		return false
	}
	if isSystemRoot() {
		return true
	}
	mounts, err := readProc("/proc/self/mounts")
	return err == nil && !bytes.Contains(mounts, []byte("hidepid="))
}

// namespaceIsGone reports whether the PID namespace of s has provably ended. It ends with its first process.
func namespaceIsGone(s Scope) bool {
	if s.PIDNamespace == "" || !seesAllProcesses() {
		return false
	}
	snapshot, err := Scan()
	if err != nil {
		return false
	}

	startIsKnown := s.InitStart != 0 && s.TimeNamespace == CurrentScope().TimeNamespace
	mayBeItsInit := func(p process) bool {
		if startIsKnown && p.Start != s.InitStart {
			return false
		}
		name := namespace(strconv.Itoa(p.PID), "pid")
		return name == "" || name == s.PIDNamespace
	}
	return !slices.ContainsFunc(snapshot.processes, mayBeItsInit)
}

func bootTime() time.Time {
	var uptime unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_BOOTTIME, &uptime) // every kernel that Go supports has this clock
	return time.Now().Add(-time.Duration(uptime.Nano()))
}

// Outputs returns the files that a process has as its stdout and stderr, as far as the system tells.
func (id ID) Outputs() []Output {
	var outputs []Output
	for _, fd := range []int{1, 2} {
		target, err := os.Readlink(fmt.Sprintf("/proc/%d/fd/%d", id.PID, fd))
		if err != nil {
			continue
		}
		path, deleted := strings.CutSuffix(target, " (deleted)")
		outputs = append(outputs, Output{Path: path, Deleted: deleted})
	}
	return outputs
}
