package proc

import (
	"os/exec"

	"golang.org/x/sys/unix"
)

// bootID is not needed: start times are dates.
func bootID() string { return "" }

func listProcesses() ([]process, error) {
	infos, err := unix.SysctlKinfoProcSlice("kern.proc.all")
	if err != nil {
		return nil, err
	}
	var processes []process
	for i := range infos {
		if id, running := fromKinfo(&infos[i]); running {
			session, _ := unix.Getsid(id.PID) // fails only for a process that has just ended
			processes = append(processes, process{ID: id, parent: int(infos[i].Eproc.Ppid), session: session})
		}
	}
	return processes, nil
}

func identify(pid int) (id ID, running bool) {
	info, err := unix.SysctlKinfoProc("kern.proc.pid", pid)
	if err != nil {
		return ID{PID: pid}, false
	}
	return fromKinfo(info)
}

func fromKinfo(info *unix.KinfoProc) (id ID, running bool) {
	const zombie = 5 // SZOMB in sys/proc.h
	id = ID{PID: int(info.Proc.P_pid), Start: uint64(info.Proc.P_starttime.Nano())}
	return id, info.Proc.P_stat != zombie
}

// environment returns the NUL-separated arguments and variables of a process, if it is ours to read.
func environment(pid int) []byte {
	data, _ := unix.SysctlRaw("kern.procargs2", pid)
	return data
}

// Adopt does nothing: macOS gives every orphan to launchd.
func Adopt() {}

// EndOwnerless does nothing, since nothing is adopted.
func EndOwnerless() error { return nil }

func reapLeader(cmd *exec.Cmd) error { return cmd.Wait() }

func hasUnclaimedOrphans() bool { return false }

func (*Tree) inheritsOrphan() bool { return false }

func leftNoOrphans(*Tree) bool { return false }

func (*Tree) unmarkedOrphans(*Snapshot) (own, shared []ID) { return nil, nil }

// systemScope names the boot, since a Mac's host name changes with its network.
func systemScope() Scope {
	boot, _ := unix.Sysctl("kern.bootsessionuuid")
	return Scope{Boot: boot}
}

// ownChildren returns none: only a scan would find them, and that is too slow for a start.
func ownChildren() []ID { return nil }
