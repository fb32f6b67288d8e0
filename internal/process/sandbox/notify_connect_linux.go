package sandbox

import (
	"errors"
	"net/netip"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// patienceMillis is how long the supervisor waits for a busy server before it looks whether the caller still waits.
const patienceMillis = 20

// connect does what the call asks for, if that is granted. The result is the call's.
func (s supervisor) connect(call notification) error {
	if call.number != unix.SYS_CONNECT {
		return unix.EACCES
	}
	request, err := readConnectRequest(call)
	if err != nil {
		return err
	}
	if err := s.checkWaiting(call); err != nil {
		return err
	}
	switch {
	case s.isCallback(request.internetAddress()):
		return s.connectCallback(call, request)
	case s.sockets && request.isUnix():
		return s.connectUnix(call, request)
	default:
		return unix.EACCES
	}
}

func (s supervisor) isCallback(address netip.AddrPort) bool {
	host := address.Addr()
	isLocalhost := host == netip.AddrFrom4([4]byte{127, 0, 0, 1}) || host == netip.IPv6Loopback()
	return isLocalhost && int(address.Port()) == s.port
}

// connectCallback connects to 127.0.0.1 even if the caller asked for ::1: gce is sure to hold the port only there.
func (s supervisor) connectCallback(call notification, request connectRequest) error {
	socket, err := unix.Socket(request.family(), unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(socket)
	// The options of the caller's socket are lost, and this is the one that HTTP clients depend on for speed.
	if err := unix.SetsockoptInt(socket, unix.IPPROTO_TCP, unix.TCP_NODELAY, 1); err != nil {
		return err
	}
	var address unix.Sockaddr = &unix.SockaddrInet4{Port: s.port, Addr: [4]byte{127, 0, 0, 1}}
	if request.family() == unix.AF_INET6 {
		address = &unix.SockaddrInet6{Port: s.port, Addr: netip.AddrFrom4([4]byte{127, 0, 0, 1}).As16()}
		if err := unix.SetsockoptInt(socket, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 0); err != nil {
			return err
		}
	}
	if err := s.establish(call, socket, address); err != nil {
		return err
	}
	return s.replaceSocket(call, request, socket)
}

// connectUnix connects to an abstract name, or to a path as the caller sees it.
func (s supervisor) connectUnix(call notification, request connectRequest) error {
	name := string(request.address[familySize:])
	if name[0] != 0 {
		path := unix.ByteSliceToString(request.address[familySize:])
		if !strings.HasPrefix(path, "/") {
			path = request.procDir + "/cwd/" + path
		}
		// A descriptor's name fits into an address, however long the path has become.
		file, err := unix.Open(path, unix.O_PATH|unix.O_CLOEXEC, 0)
		if err != nil {
			return err
		}
		defer unix.Close(file)
		name = "/proc/self/fd/" + strconv.Itoa(file)
	}

	// /proc does not tell these types apart on every kernel, but a server accepts only its own.
	types := []int{unix.SOCK_STREAM, unix.SOCK_DGRAM, unix.SOCK_SEQPACKET}
	if request.protocol == "UNIX-STREAM" {
		types = types[:1]
	}
	var err error
	for _, socketType := range types {
		err = s.connectUnixAs(call, request, socketType, name)
		if !errors.Is(err, unix.EPROTOTYPE) && !errors.Is(err, unix.ECONNREFUSED) {
			break
		}
	}
	return err
}

func (s supervisor) connectUnixAs(call notification, request connectRequest, socketType int, name string) error {
	socket, err := unix.Socket(unix.AF_UNIX, socketType|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(socket)
	if err := s.establish(call, socket, &unix.SockaddrUnix{Name: name}); err != nil {
		return err
	}
	return s.replaceSocket(call, request, socket)
}

// establish connects a non-blocking socket. On this machine that takes no time, unless the server's queue is full.
func (s supervisor) establish(call notification, socket int, address unix.Sockaddr) error {
	for {
		result := unix.Connect(socket, address)
		var err error
		switch {
		case errors.Is(result, unix.EINPROGRESS), errors.Is(result, unix.EALREADY):
			_, err = s.await(socket, unix.POLLOUT, patienceMillis)
		case errors.Is(result, unix.EAGAIN): // a Unix socket has no event for room in the queue
			_, err = s.await(-1, 0, patienceMillis)
		default:
			return result
		}
		if err != nil {
			return err
		}
		if err := s.checkWaiting(call); err != nil {
			return err
		}
	}
}
