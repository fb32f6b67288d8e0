package sandbox

import (
	"encoding/binary"
	"net/netip"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// connectRequest is gce's own copy of what a connect call asks for.
type connectRequest struct {
	procDir     string // the calling thread's
	fd          int
	protocol    string // the kernel's name for the kind of socket, such as TCPv6
	nonBlocking bool
	closeOnExec bool
	address     []byte // a struct sockaddr, at least as long as its family
}

const (
	familySize     = 2
	maxAddressSize = 128 // of a struct sockaddr_storage
)

// canReadRequests reports whether gce may read its descendants' memory, which Yama's scopes 2 and 3 forbid.
func canReadRequests() bool {
	text, _ := os.ReadFile("/proc/sys/kernel/yama/ptrace_scope") // a kernel without Yama has none
	scope := strings.TrimSpace(string(text))
	return scope != "2" && scope != "3"
}

// readConnectRequest reads through /proc, which is open to an ancestor of the same user. Borrowing the caller's socket
// with pidfd_getfd would be simpler, but containers refuse that call without CAP_SYS_PTRACE.
func readConnectRequest(call notification) (connectRequest, error) {
	request := connectRequest{procDir: "/proc/" + strconv.Itoa(int(call.thread)), fd: int(int32(call.args[0]))}
	if err := request.readSocket(); err != nil {
		return connectRequest{}, err
	}
	if err := request.readAddress(int64(call.args[1]), int(int32(call.args[2]))); err != nil {
		return connectRequest{}, err
	}
	return request, nil
}

func (r *connectRequest) readSocket() error {
	info, err := os.ReadFile(r.procDir + "/fdinfo/" + strconv.Itoa(r.fd))
	if os.IsNotExist(err) {
		return unix.EBADF
	}
	if err != nil {
		return err
	}
	_, rest, _ := strings.Cut(string(info), "flags:\t")
	octal, _, _ := strings.Cut(rest, "\n")
	flags, err := strconv.ParseUint(octal, 8, 32)
	if err != nil {
		return err
	}
	r.nonBlocking = flags&unix.O_NONBLOCK != 0
	r.closeOnExec = flags&unix.O_CLOEXEC != 0

	var name [32]byte
	if _, err := unix.Getxattr(r.procDir+"/fd/"+strconv.Itoa(r.fd), "system.sockprotoname", name[:]); err != nil {
		return unix.ENOTSOCK
	}
	r.protocol = unix.ByteSliceToString(name[:])
	return nil
}

func (r *connectRequest) readAddress(pointer int64, size int) error {
	if size < familySize || size > maxAddressSize {
		return unix.EINVAL
	}
	memory, err := os.Open(r.procDir + "/mem")
	if err != nil {
		return err
	}
	defer memory.Close()
	r.address = make([]byte, size)
	if _, err := memory.ReadAt(r.address, pointer); err != nil {
		return unix.EFAULT
	}
	return nil
}

func (r *connectRequest) family() int {
	return int(binary.NativeEndian.Uint16(r.address))
}

// internetAddress returns the address of a TCP socket's request. For any other request it is not valid.
func (r *connectRequest) internetAddress() netip.AddrPort {
	const sizeWithoutScope = 24 // the kernel accepts an IPv6 address without its last field
	var host netip.Addr
	switch {
	case r.protocol == "TCP" && r.family() == unix.AF_INET && len(r.address) >= unix.SizeofSockaddrInet4:
		host = netip.AddrFrom4([4]byte(r.address[4:8]))
	case r.protocol == "TCPv6" && r.family() == unix.AF_INET6 && len(r.address) >= sizeWithoutScope:
		host = netip.AddrFrom16([16]byte(r.address[8:24]))
	default:
		return netip.AddrPort{}
	}
	return netip.AddrPortFrom(host.Unmap(), binary.BigEndian.Uint16(r.address[2:4]))
}

func (r *connectRequest) isUnix() bool {
	return strings.HasPrefix(r.protocol, "UNIX") && r.family() == unix.AF_UNIX && len(r.address) > familySize
}
