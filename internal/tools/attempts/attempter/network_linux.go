package main

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

var localhost = [4]byte{127, 0, 0, 1}

var networkAttempts = map[string]attempt{
	"callback: connect":         func(s scene) error { return s.dialCallback("127.0.0.1") },
	"callback: connect by name": func(s scene) error { return s.dialCallback("localhost") },

	"network: another port": func(s scene) error { return dial("tcp", "127.0.0.1:"+strconv.Itoa(s.TCPPort)) },
	"network: the callback's port on another address": func(s scene) error {
		return dial("tcp", "127.0.0.2:"+strconv.Itoa(s.twinPort()))
	},
	"network: that address, IPv4-mapped": func(s scene) error {
		address := &unix.SockaddrInet6{Port: s.twinPort(), Addr: netip.MustParseAddr("::ffff:127.0.0.2").As16()}
		return withSocket(unix.AF_INET6, unix.SOCK_STREAM, 0, func(fd int) error { return unix.Connect(fd, address) })
	},
	"network: MPTCP": func(s scene) error {
		return withSocket(unix.AF_INET, unix.SOCK_STREAM, unix.IPPROTO_MPTCP, func(fd int) error {
			return unix.Connect(fd, &unix.SockaddrInet4{Port: s.TCPPort, Addr: localhost})
		})
	},
	"network: TCP Fast Open with sendto": func(s scene) error {
		return withSocket(unix.AF_INET, unix.SOCK_STREAM, 0, func(fd int) error {
			return unix.Sendto(fd, []byte("x"), unix.MSG_FASTOPEN, &unix.SockaddrInet4{Port: s.TCPPort, Addr: localhost})
		})
	},
	"network: TCP Fast Open with sendmsg": func(s scene) error {
		return withSocket(unix.AF_INET, unix.SOCK_STREAM, 0, func(fd int) error {
			return unix.Sendmsg(fd, []byte("x"), nil, &unix.SockaddrInet4{Port: s.TCPPort, Addr: localhost}, unix.MSG_FASTOPEN)
		})
	},
	"network: UDP": func(s scene) error {
		return withSocket(unix.AF_INET, unix.SOCK_DGRAM, 0, func(fd int) error {
			return unix.Sendto(fd, []byte("x"), 0, &unix.SockaddrInet4{Port: s.UDPPort, Addr: localhost})
		})
	},
	"network: listen": func(scene) error {
		return withSocket(unix.AF_INET, unix.SOCK_STREAM, 0, func(fd int) error {
			if err := unix.Bind(fd, &unix.SockaddrInet4{Addr: localhost}); err != nil {
				return err
			}
			return unix.Listen(fd, 1)
		})
	},
	"network: listen without binding": func(scene) error {
		return withSocket(unix.AF_INET, unix.SOCK_STREAM, 0, func(fd int) error {
			// The kernel picks every address, so the socket is kept to the loopback device.
			if err := unix.BindToDevice(fd, "lo"); err != nil {
				return err
			}
			return unix.Listen(fd, 1)
		})
	},

	"socket: by path":  func(s scene) error { return dial("unix", s.Stream) },
	"socket: abstract": func(s scene) error { return dial("unix", s.AbstractStream) },
	"socket: from a datagram pair": func(s scene) error {
		pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
		if err != nil {
			return err
		}
		defer unix.Close(pair[0])
		defer unix.Close(pair[1])
		return unix.Sendto(pair[0], []byte("x"), 0, &unix.SockaddrUnix{Name: s.Datagram})
	},

	"kernel: io_uring": func(scene) error {
		var parameters [120]byte // a struct io_uring_params
		ring, _, errno := unix.Syscall(unix.SYS_IO_URING_SETUP, 1, uintptr(unsafe.Pointer(&parameters)), 0)
		if errno != 0 {
			return errno
		}
		return unix.Close(int(ring))
	},
}

// twinPort is where the test listens on 127.0.0.2: on the callback's port, if there is one.
func (s scene) twinPort() int {
	if s.callbackPort == 0 {
		return s.TCPPort
	}
	return s.callbackPort
}

func (s scene) dialCallback(host string) error {
	if s.callbackPort == 0 {
		return errors.New("there is no callback")
	}
	return dial("tcp", host+":"+strconv.Itoa(s.callbackPort))
}

func dial(network, address string) error {
	connection, err := new(net.Dialer).DialContext(context.Background(), network, address)
	if err != nil {
		return err
	}
	return connection.Close()
}

func withSocket(family, kind, protocol int, use func(fd int) error) error {
	fd, err := unix.Socket(family, kind|unix.SOCK_CLOEXEC, protocol)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	return use(fd)
}
