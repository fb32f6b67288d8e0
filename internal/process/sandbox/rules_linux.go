//go:build !android && (amd64 || arm64)

package sandbox

import (
	"math"
	"slices"

	"golang.org/x/sys/unix"
)

// newestCall is the last system call that these rules have judged. Read what a later one does before raising it.
const newestCall = unix.SYS_FILE_SETATTR

// rules refuse what Landlock does not govern.
func (c confinement) rules() []rule {
	return slices.Concat(kernelRules(), processRules(), c.starterRules(), c.fileRules(), c.socketRules(), c.callbackRules())
}

// kernelRules close the ways around the other rules, and the stores that all of a user's processes share.
func kernelRules() []rule {
	const namespaces = unix.CLONE_NEWUSER | unix.CLONE_NEWNS | unix.CLONE_NEWNET | unix.CLONE_NEWPID |
		unix.CLONE_NEWIPC | unix.CLONE_NEWUTS | unix.CLONE_NEWCGROUP
	return slices.Concat(
		// These take their arguments from memory, where a filter cannot see them.
		absent.always(unix.SYS_IO_URING_SETUP, unix.SYS_IO_URING_ENTER, unix.SYS_IO_URING_REGISTER,
			unix.SYS_CLONE3, unix.SYS_OPENAT2),
		forbid.always(unix.SYS_BPF, unix.SYS_PERF_EVENT_OPEN, unix.SYS_USERFAULTFD, unix.SYS_SYSLOG, unix.SYS_FANOTIFY_INIT),
		forbid.always(unix.SYS_ADD_KEY, unix.SYS_REQUEST_KEY, unix.SYS_KEYCTL),
		forbid.always(unix.SYS_SHMGET, unix.SYS_SHMAT, unix.SYS_SHMCTL,
			unix.SYS_SEMGET, unix.SYS_SEMOP, unix.SYS_SEMTIMEDOP, unix.SYS_SEMCTL,
			unix.SYS_MSGGET, unix.SYS_MSGSND, unix.SYS_MSGRCV, unix.SYS_MSGCTL, unix.SYS_MQ_OPEN, unix.SYS_MQ_UNLINK),
		// Mounting needs a capability, which only a new user namespace could give.
		forbid.always(unix.SYS_SETNS, unix.SYS_MOUNT, unix.SYS_OPEN_TREE, unix.SYS_OPEN_TREE_ATTR),
		[]rule{
			forbid.when(unix.SYS_CLONE, arg(0).hasAny(namespaces)),
			forbid.when(unix.SYS_UNSHARE, arg(0).hasAny(namespaces|unix.CLONE_NEWTIME)),
			// These type into the terminal, or change what its keys and its line do, for the shell that comes after.
			forbid.when(unix.SYS_IOCTL, arg(1).is(unix.TIOCSTI, unix.TIOCLINUX, unix.TIOCSETD)),
			forbid.when(unix.SYS_IOCTL, arg(1).bits(^uint32(0xff)).is(consoleRequests)),
		},
	)
}

// Numbers from the kernel's headers that package unix lacks.
const (
	consoleRequests  = 'K' << 8   // the KD requests of a virtual console, such as KDSKBSENT
	setFileAttribute = 0x401c5820 // FS_IOC_FSSETXATTR
	ioprioProcess    = 1          // IOPRIO_WHO_PROCESS
)

// processRules keep a program from reading or steering another. A filter does not know the caller's id, so a program
// changes its own limits and priority only by the id 0, as the usual tools do.
func processRules() []rule {
	another := arg(0).isNot(0)
	return append(
		forbid.always(unix.SYS_PTRACE, unix.SYS_PROCESS_VM_READV, unix.SYS_PROCESS_VM_WRITEV, unix.SYS_PIDFD_GETFD,
			unix.SYS_KCMP, unix.SYS_PROCESS_MADVISE),
		forbid.when(unix.SYS_PRLIMIT64, another, arg(2).isNot(0)),
		forbid.when(unix.SYS_PRLIMIT64, another, arg(2).upperHalf().isNot(0)),
		forbid.when(unix.SYS_SCHED_SETAFFINITY, another),
		forbid.when(unix.SYS_SCHED_SETSCHEDULER, another),
		forbid.when(unix.SYS_SCHED_SETPARAM, another),
		forbid.when(unix.SYS_SCHED_SETATTR, another),
		forbid.when(unix.SYS_MIGRATE_PAGES, another),
		forbid.when(unix.SYS_MOVE_PAGES, another),
		allow.when(unix.SYS_SETPRIORITY, arg(0).is(unix.PRIO_PROCESS), arg(1).is(0)),
		forbid.when(unix.SYS_SETPRIORITY),
		allow.when(unix.SYS_IOPRIO_SET, arg(0).is(ioprioProcess), arg(1).is(0)),
		forbid.when(unix.SYS_IOPRIO_SET),
	)
}

// starterRules shield the thread that starts the program. Landlock counts it as confined alike, so while it lives the
// program could signal gce through it.
func (c confinement) starterRules() []rule {
	if c.starter == 0 {
		return nil
	}
	starter := uint32(c.starter)
	return []rule{
		forbid.when(unix.SYS_KILL, arg(0).is(starter)),
		forbid.when(unix.SYS_TKILL, arg(0).is(starter)),
		forbid.when(unix.SYS_TGKILL, arg(1).is(starter)),
		forbid.when(unix.SYS_RT_SIGQUEUEINFO, arg(0).is(starter)),
		forbid.when(unix.SYS_RT_TGSIGQUEUEINFO, arg(1).is(starter)),
		forbid.when(unix.SYS_PIDFD_OPEN, arg(0).is(starter)),
		forbid.when(unix.SYS_FCNTL, arg(1).is(unix.F_SETOWN), arg(2).is(starter)),
		forbid.when(unix.SYS_FCNTL, arg(1).is(unix.F_SETOWN_EX)),
	}
}

const setID = unix.S_ISUID | unix.S_ISGID

// fileRules limit changes to a file's attributes, which Landlock allows on every file. A filter cannot see a path, so
// they hold for granted files too, and refuse only what ordinary tools do without.
func (c confinement) fileRules() []rule {
	return slices.Concat(
		// An access control list is an extended attribute. Tools take this answer for a file system that has none.
		unsupported.always(unix.SYS_SETXATTR, unix.SYS_LSETXATTR, unix.SYS_FSETXATTR, unix.SYS_SETXATTRAT,
			unix.SYS_REMOVEXATTR, unix.SYS_LREMOVEXATTR, unix.SYS_FREMOVEXATTR, unix.SYS_REMOVEXATTRAT, unix.SYS_FILE_SETATTR),
		[]rule{
			unsupported.when(unix.SYS_IOCTL, arg(1).is(unix.FS_IOC_SETFLAGS, setFileAttribute,
				unix.FS_IOC_ENABLE_VERITY, unix.FS_IOC_SET_ENCRYPTION_POLICY)),
			chmodRule(unix.SYS_FCHMOD, arg(1)),
			chmodRule(unix.SYS_FCHMODAT, arg(2)),
			chmodRule(unix.SYS_FCHMODAT2, arg(2)),
			chownRule(unix.SYS_FCHOWN, arg(2)),
			chownRule(unix.SYS_FCHOWNAT, arg(3)),
			forbid.when(unix.SYS_MKNODAT, arg(2).hasAny(setID)),
		},
		c.openRules(unix.SYS_OPENAT, arg(2), arg(3)),
		c.truncateRules(),
		c.legacyFileRules(),
	)
}

func chmodRule(call uint32, mode word) rule {
	return forbid.when(call, mode.hasAny(setID|unix.S_IWOTH))
}

// chownRule looks only at the group: giving a file to another user needs a capability.
func chownRule(call uint32, group word) rule {
	const unchanged = math.MaxUint32
	return forbid.when(call, group.isNot(unchanged, uint32(unix.Getegid())))
}

func (c confinement) openRules(call uint32, flags, mode word) []rule {
	const creates = unix.O_CREAT | unix.O_TMPFILE&^unix.O_DIRECTORY
	rules := []rule{forbid.when(call, flags.hasAny(creates), mode.hasAny(setID))}
	if c.abi < abiTruncate {
		// O_TRUNC empties a file even if it is not opened for writing.
		notForWriting := flags.bits(unix.O_ACCMODE).isNot(unix.O_WRONLY, unix.O_RDWR)
		rules = append(rules, deny.when(call, flags.hasAny(unix.O_TRUNC), notForWriting))
	}
	return rules
}

func (c confinement) truncateRules() []rule {
	if c.abi >= abiTruncate {
		return nil
	}
	return deny.always(unix.SYS_TRUNCATE)
}
