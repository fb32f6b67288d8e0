//go:build !android && (amd64 || arm64)

package sandbox

import (
	"errors"
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Sets of Landlock's rights on files.
const (
	readRights = unix.LANDLOCK_ACCESS_FS_READ_FILE | unix.LANDLOCK_ACCESS_FS_READ_DIR | unix.LANDLOCK_ACCESS_FS_EXECUTE
	// overwriteRights are those that a shell's > needs.
	overwriteRights = unix.LANDLOCK_ACCESS_FS_WRITE_FILE | unix.LANDLOCK_ACCESS_FS_TRUNCATE
	deviceRights    = unix.LANDLOCK_ACCESS_FS_READ_FILE | overwriteRights | unix.LANDLOCK_ACCESS_FS_IOCTL_DEV
	// fileRights are all that apply to something other than a folder.
	fileRights  = deviceRights | unix.LANDLOCK_ACCESS_FS_EXECUTE
	writeRights = readRights | fileRights | unix.LANDLOCK_ACCESS_FS_REFER |
		unix.LANDLOCK_ACCESS_FS_REMOVE_DIR | unix.LANDLOCK_ACCESS_FS_REMOVE_FILE |
		unix.LANDLOCK_ACCESS_FS_MAKE_DIR | unix.LANDLOCK_ACCESS_FS_MAKE_REG | unix.LANDLOCK_ACCESS_FS_MAKE_SYM |
		unix.LANDLOCK_ACCESS_FS_MAKE_FIFO | unix.LANDLOCK_ACCESS_FS_MAKE_SOCK
	allRights = writeRights | unix.LANDLOCK_ACCESS_FS_MAKE_CHAR | unix.LANDLOCK_ACCESS_FS_MAKE_BLOCK
)

// ruleNetPort and netPortAttr are LANDLOCK_RULE_NET_PORT and its argument, which package unix lacks.
const ruleNetPort = 2

type netPortAttr struct{ rights, port uint64 }

// restrictAccess drops the calling thread's privileges and puts it under Landlock.
func (c confinement) restrictAccess() error {
	set, err := newRuleset(c.governed())
	if err != nil {
		return err
	}
	defer set.close()
	if err := errors.Join(c.grantPaths(set), c.grantStdio(set), c.grantPorts(set)); err != nil {
		return err
	}
	if err := dropPrivileges(); err != nil {
		return err
	}
	_, _, errno := unix.RawSyscall(unix.SYS_LANDLOCK_RESTRICT_SELF, set.fd, 0, 0)
	return callError("landlock_restrict_self", errno)
}

// governed returns what Landlock is to refuse unless a rule grants it.
func (c confinement) governed() unix.LandlockRulesetAttr {
	attr := unix.LandlockRulesetAttr{Handled_access_fs: allRights}
	if c.abi < abiRefer {
		attr.Handled_access_fs &^= unix.LANDLOCK_ACCESS_FS_REFER
	}
	if c.abi < abiTruncate {
		attr.Handled_access_fs &^= unix.LANDLOCK_ACCESS_FS_TRUNCATE
	}
	if c.abi < abiDevices {
		attr.Handled_access_fs &^= unix.LANDLOCK_ACCESS_FS_IOCTL_DEV
	}
	if c.abi >= abiTCP && !c.Network {
		attr.Handled_access_net = unix.LANDLOCK_ACCESS_NET_BIND_TCP | unix.LANDLOCK_ACCESS_NET_CONNECT_TCP
	}
	if c.abi >= abiScopes {
		attr.Scoped = unix.LANDLOCK_SCOPE_SIGNAL
		if !c.Sockets {
			attr.Scoped |= unix.LANDLOCK_SCOPE_ABSTRACT_UNIX_SOCKET
		}
	}
	return attr
}

func (c confinement) grantPaths(set ruleset) error {
	for _, path := range c.Read {
		if err := set.grantPath(path, readRights); err != nil {
			return err
		}
	}
	for _, path := range c.Write {
		if err := set.grantPath(path, writeRights); err != nil {
			return err
		}
	}
	return nil
}

// grantStdio lets the program open its streams again by name, as in "echo >/dev/stderr".
func (c confinement) grantStdio(set ruleset) error {
	// Package exec opens the null device for a stream that is not set.
	devices := []string{os.DevNull}
	for _, fd := range c.stdio {
		rights := heldRights(fd)
		if rights == 0 {
			continue
		}
		if _, err := unix.IoctlGetTermios(fd, unix.TCGETS); err == nil {
			rights |= unix.LANDLOCK_ACCESS_FS_IOCTL_DEV
			devices = []string{os.DevNull, "/dev/tty"}
		}
		// Landlock takes no rule for a pipe or a socket, and needs none.
		if err := set.grantFile(fd, rights); err != nil && !errors.Is(err, unix.EBADFD) {
			return fmt.Errorf("grant descriptor %d: %w", fd, err)
		}
	}
	for _, device := range devices {
		if err := set.grantPath(device, deviceRights); err != nil && !errors.Is(err, unix.ENOENT) {
			return err
		}
	}
	return nil
}

// heldRights returns what a descriptor already allows on its file. A folder gives nothing: a rule would open all below it.
func heldRights(fd int) uint64 {
	flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0)
	if err != nil || hasType(fd, unix.S_IFDIR) {
		return 0
	}
	switch flags & (unix.O_ACCMODE | unix.O_PATH) {
	case unix.O_RDONLY:
		return unix.LANDLOCK_ACCESS_FS_READ_FILE
	case unix.O_WRONLY:
		return overwriteRights
	case unix.O_RDWR:
		return unix.LANDLOCK_ACCESS_FS_READ_FILE | overwriteRights
	}
	return 0
}

func (c confinement) grantPorts(set ruleset) error {
	if !c.callbackOnly() || c.abi < abiTCP {
		return nil
	}
	// HTTP clients bind port 0 to choose their own address, or to learn whether there is IPv6.
	if err := set.grantPort(0, unix.LANDLOCK_ACCESS_NET_BIND_TCP); err != nil {
		return err
	}
	if c.supervised() {
		return nil // gce makes the connection, so the program itself needs no port.
	}
	return set.grantPort(c.Callback, unix.LANDLOCK_ACCESS_NET_CONNECT_TCP)
}

// ruleset is a set of Landlock's rules in the making.
type ruleset struct {
	fd       uintptr
	governed uint64 // the rights on files that a rule may name
}

func newRuleset(attr unix.LandlockRulesetAttr) (ruleset, error) {
	fd, _, errno := unix.RawSyscall(unix.SYS_LANDLOCK_CREATE_RULESET, uintptr(unsafe.Pointer(&attr)), unsafe.Sizeof(attr), 0)
	return ruleset{fd: fd, governed: attr.Handled_access_fs}, callError("landlock_create_ruleset", errno)
}

func (r ruleset) close() { _ = unix.Close(int(r.fd)) }

func (r ruleset) grantPath(path string, rights uint64) error {
	fd, err := openWithoutLinks(path)
	if err != nil {
		return &os.PathError{Op: "grant", Path: path, Err: err}
	}
	defer func() { _ = unix.Close(fd) }()
	if !hasType(fd, unix.S_IFDIR) {
		rights &= fileRights
	}
	if err := r.grantFile(fd, rights); err != nil {
		return &os.PathError{Op: "grant", Path: path, Err: err}
	}
	return nil
}

func (r ruleset) grantFile(fd int, rights uint64) error {
	return r.add(unix.LANDLOCK_RULE_PATH_BENEATH,
		unsafe.Pointer(&unix.LandlockPathBeneathAttr{Allowed_access: rights & r.governed, Parent_fd: int32(fd)}))
}

func (r ruleset) grantPort(port int, rights uint64) error {
	return r.add(ruleNetPort, unsafe.Pointer(&netPortAttr{rights: rights, port: uint64(port)}))
}

func (r ruleset) add(kind uintptr, attr unsafe.Pointer) error {
	_, _, errno := unix.RawSyscall6(unix.SYS_LANDLOCK_ADD_RULE, r.fd, kind, uintptr(attr), 0, 0, 0)
	return callError("landlock_add_rule", errno)
}

func callError(name string, errno unix.Errno) error {
	if errno == 0 {
		return nil
	}
	return os.NewSyscallError(name, errno)
}
