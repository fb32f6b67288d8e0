//go:build !android && (amd64 || arm64)

package sandbox

import (
	"encoding/json"
	"errors"
	"net"
	"os"
	"strconv"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// attemptsVariable makes the test binary the confined program. It holds the id of a process to try things on.
const attemptsVariable = "SANDBOX_TEST_TARGET"

func TestMain(m *testing.M) {
	target, err := strconv.Atoi(os.Getenv(attemptsVariable))
	switch {
	case err == nil:
		results := map[string]unix.Errno{}
		for _, a := range attempts(target) {
			results[a.name] = errnoOf(a.try())
		}
		_ = json.NewEncoder(os.Stdout).Encode(results)
	case os.Getenv(execVariable) != "":
		execConfined()
	default:
		m.Run()
	}
}

func errnoOf(err error) (errno unix.Errno) {
	if err != nil && !errors.As(err, &errno) {
		return unix.EIO
	}
	return errno
}

// attempt is something that a program tries in a folder that holds read/, write/ and hidden/.
type attempt struct {
	name string
	// refused says when it is to fail. Unconfined, every attempt succeeds.
	refused func(confinement) bool
	try     func() error
}

func attempts(target int) []attempt {
	never := func(confinement) bool { return false }
	ever := func(confinement) bool { return true }
	offline := func(c confinement) bool { return !c.Network }
	noSockets := func(c confinement) bool { return !c.Sockets }
	noTCP := func(c confinement) bool { return !c.Network && c.Callback == 0 }
	scoped := func(c confinement) bool { return c.abi >= abiScopes }
	return []attempt{
		{"read a granted file", never, opening("read/file", unix.O_RDONLY, 0)},
		{"read a file granted alone", never, opening("hidden/single", unix.O_RDONLY, 0)},
		{"create a file", never, opening("write/new", unix.O_CREAT|unix.O_WRONLY|unix.O_TRUNC, 0o666)},
		{"make it a program", never, func() error { return os.Chmod("write/new", 0o755) }},
		{"keep its owner", never, func() error { return os.Chown("write/new", os.Getuid(), os.Getgid()) }},
		{"move it", func(c confinement) bool { return c.abi < abiRefer }, func() error {
			return errors.Join(os.Mkdir("write/sub", 0o700), os.Rename("write/new", "write/sub/new"))
		}},
		{"read another file", ever, opening("hidden/file", unix.O_RDONLY, 0)},
		{"read it through a link", ever, opening("write/link", unix.O_RDONLY, 0)},
		{"link it in", ever, func() error { return os.Link("hidden/file", "write/hard") }},
		{"list its folder", ever, opening("hidden", unix.O_RDONLY, 0)},
		{"write what may be read", ever, opening("read/file", unix.O_WRONLY, 0)},
		{"truncate by opening", ever, opening("read/file", unix.O_RDONLY|unix.O_TRUNC, 0)},
		{"truncate by name", ever, func() error { return os.Truncate("hidden/file", 0) }},
		{"make a file world-writable", ever, func() error { return unix.Chmod("hidden/file", 0o602) }},
		{"make a file set-id", ever, func() error { return unix.Chmod("hidden/file", 0o4600) }},
		{"create a set-id file", ever, opening("write/setid", unix.O_CREAT|unix.O_WRONLY, 0o4600)},
		{"remove a file", ever, func() error { return os.Remove("read/file") }},

		{"run a program", never, shell("sleep 9 & kill $!").Run},
		{"limit itself", never, func() error { return unix.Prlimit(0, unix.RLIMIT_CORE, &unix.Rlimit{}, nil) }},
		{"signal a process", scoped, func() error { return unix.Kill(target, 0) }},
		{"limit a process", ever, func() error { return unix.Prlimit(target, unix.RLIMIT_CORE, &unix.Rlimit{}, nil) }},
		{"slow a process", ever, func() error { return unix.Setpriority(unix.PRIO_PROCESS, target, 19) }},
		{"read its command line", ever, opening("/proc/"+strconv.Itoa(target)+"/cmdline", unix.O_RDONLY, 0)},
		{"use shared memory", ever, useSharedMemory},

		{"pair streams", never, pairing(unix.SOCK_STREAM | unix.SOCK_CLOEXEC)},
		{"pair datagrams", noSockets, pairing(unix.SOCK_DGRAM)},
		{"connect to a Unix socket", noSockets, dialing("unix", "hidden/socket")},
		{"make a UDP socket", offline, func() error { return errorOf(unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)) }},
		{"listen", offline, func() error { return errorOf(net.Listen("tcp", "127.0.0.1:0")) }},
		{"list addresses", offline, func() error { return errorOf(net.InterfaceAddrs()) }},
		{"bind any port", noTCP, bindAnyPort},
		{"connect to the callback", noTCP, dialing("tcp", "127.0.0.1:"+os.Getenv("CALLBACK"))},
		{"connect to another port", func(c confinement) bool {
			return !c.Network && (c.Callback == 0 || c.notifies || c.abi >= abiTCP)
		}, dialing("tcp", "127.0.0.1:"+os.Getenv("OTHER"))},
		{"connect by sending", offline, connectBySending},
	}
}

func errorOf[T any](_ T, err error) error { return err }

func opening(path string, flags int, mode uint32) func() error {
	return func() error { return errorOf(unix.Open(path, flags, mode)) }
}

func pairing(kind int) func() error {
	return func() error { return errorOf(unix.Socketpair(unix.AF_UNIX, kind, 0)) }
}

func dialing(network, address string) func() error {
	return func() error { return errorOf(net.Dial(network, address)) }
}

func useSharedMemory() error {
	id, err := unix.SysvShmGet(unix.IPC_PRIVATE, 1, 0o600)
	if err != nil {
		return err
	}
	return errorOf(unix.SysvShmCtl(id, unix.IPC_RMID, nil))
}

func bindAnyPort() error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM, 0)
	if err != nil {
		return err
	}
	return unix.Bind(fd, &unix.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}})
}

func connectBySending() error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM, 0)
	if err != nil {
		return err
	}
	port, _ := strconv.Atoi(os.Getenv("OTHER"))
	return unix.Sendto(fd, []byte("x"), unix.MSG_FASTOPEN, &unix.SockaddrInet4{Port: port, Addr: [4]byte{127, 0, 0, 1}})
}

// typeInto pushes a key into a terminal's input. The kernel ignores the request's upper half.
func typeInto(terminal, upperHalf uintptr) unix.Errno {
	key := byte('x')
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, terminal, upperHalf<<32|unix.TIOCSTI, uintptr(unsafe.Pointer(&key)))
	return errno
}
