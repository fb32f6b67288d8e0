package proc

import (
	"errors"
	"io/fs"
	"os/exec"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

// isBlind reports whether this process is refused /proc, as it is within a confined package. A tree's leader
// then stands for its process group, and no other member is known. The gce outside finds them all by their mark.
var isBlind = sync.OnceValue(func() bool {
	_, err := readProc("/proc/self/stat")
	return errors.Is(err, fs.ErrPermission)
})

// prepareBlindStart sees to it that the program leads a process group, unless it shares
// a terminal with this process: outside the foreground group it could not read from that.
func prepareBlindStart(cmd *exec.Cmd) {
	// An orphan that nobody reaps would keep its group alive. If this fails, that is left to a process further up.
	_ = unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
	if cmd.SysProcAttr.Setsid {
		return
	}
	_, err := unix.IoctlGetTermios(unix.Stdin, unix.TCGETS)
	cmd.SysProcAttr.Setpgid = err != nil
}

// leadsGroup reports whether a process group has this process's number.
func (id ID) leadsGroup() bool { return syscall.Kill(-id.PID, 0) == nil }

// signalBlindly signals the process group that id leads, or else id alone.
func (id ID) signalBlindly(s syscall.Signal) {
	target := id.PID
	if id.leadsGroup() {
		target = -id.PID
	}
	_ = syscall.Kill(target, s) // it may have ended just now
}

// blindMembers returns the leader for as long as it or its process group is there.
func (t *Tree) blindMembers() []ID {
	if _, exited := t.Exit(); !exited {
		return []ID{t.leader}
	}
	reapGroup(t.leader.PID)
	if !t.leader.leadsGroup() {
		return nil
	}
	return []ID{t.leader}
}

func reapGroup(group int) {
	for {
		reaped, _ := unix.Wait4(-group, nil, unix.WNOHANG, nil)
		if reaped <= 0 {
			return
		}
	}
}
