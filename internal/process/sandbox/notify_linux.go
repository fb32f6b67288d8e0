package sandbox

import (
	"errors"
	"os"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// supervisor answers the connect calls of one confined program and all that it starts.
//
// It never lets a call go on after checking it, since another thread of the caller could change the address in
// between. It connects a socket of its own, and puts that in the place of the caller's.
type supervisor struct {
	listener int  // where the filter reports the calls
	stopped  int  // an eventfd that becomes readable when the work is to end
	port     int  // the callback's
	sockets  bool // whether Unix sockets are granted
}

// notification is the kernel's struct seccomp_notif: a system call that waits for its answer.
type notification struct {
	id     uint64
	thread uint32
	_      uint32 // flags
	number int32
	_      uint32 // architecture
	_      uint64 // instruction pointer
	args   [6]uint64
}

// response is the kernel's struct seccomp_notif_resp.
type response struct {
	id           uint64
	_            int64 // what a successful call returns, which is 0
	negatedErrno int32
	_            uint32 // flags
}

// replacement is the kernel's struct seccomp_notif_addfd.
type replacement struct {
	id          uint64
	flags       uint32
	source      uint32
	target      uint32
	targetFlags uint32
}

// superviseConnects answers the connect calls that a filter reports on listener, until stop is called. They reach the
// callback on port and, if sockets is set, Unix sockets. It takes listener over. Once that is closed, as it also is
// when gce exits, the kernel fails every connect.
func superviseConnects(listener *os.File, port int, sockets bool) (stop func(), err error) {
	stopped, err := unix.Eventfd(0, unix.EFD_CLOEXEC)
	if err != nil {
		listener.Close()
		return nil, os.NewSyscallError("eventfd", err)
	}
	s := supervisor{listener: int(listener.Fd()), stopped: stopped, port: port, sockets: sockets}
	var serving sync.WaitGroup
	serving.Go(func() {
		defer listener.Close()
		s.serve()
	})
	return sync.OnceFunc(func() {
		// Any count but zero wakes the supervisor, and the first write cannot fail.
		_, _ = unix.Write(stopped, []byte{1, 0, 0, 0, 0, 0, 0, 0})
		serving.Wait()
		unix.Close(stopped)
	}), nil
}

// serve returns when it is stopped, or when no process is left under the filter.
func (s supervisor) serve() {
	for {
		events, err := s.await(s.listener, unix.POLLIN, -1)
		if err != nil || events&unix.POLLIN == 0 {
			return
		}
		var call notification
		err = s.ioctl(unix.SECCOMP_IOCTL_NOTIF_RECV, unsafe.Pointer(&call))
		if errors.Is(err, unix.ENOENT) {
			continue // a signal interrupted the call, which comes again if it is restarted
		}
		if err != nil {
			return
		}
		s.answer(call, s.connect(call))
	}
}

// await waits for events on fd, and returns those that came. A negative timeout is none.
func (s supervisor) await(fd int, events int16, timeoutMillis int) (int16, error) {
	for {
		polled := []unix.PollFd{{Fd: int32(fd), Events: events}, {Fd: int32(s.stopped), Events: unix.POLLIN}}
		_, err := unix.Poll(polled, timeoutMillis)
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if polled[1].Revents != 0 {
			return 0, unix.ECONNABORTED
		}
		return polled[0].Revents, err
	}
}

// answer ends the call with the given result.
func (s supervisor) answer(call notification, result error) {
	reply := response{id: call.id}
	if result != nil {
		errno := unix.EACCES
		errors.As(result, &errno)
		reply.negatedErrno = -int32(errno)
	}
	// This fails only if the caller has stopped waiting.
	_ = s.ioctl(unix.SECCOMP_IOCTL_NOTIF_SEND, unsafe.Pointer(&reply))
}

// checkWaiting fails if the caller no longer waits. Its thread's number may then be another process's.
func (s supervisor) checkWaiting(call notification) error {
	return s.ioctl(unix.SECCOMP_IOCTL_NOTIF_ID_VALID, unsafe.Pointer(&call.id))
}

// replaceSocket puts socket in the place of the one that the caller asked to connect.
func (s supervisor) replaceSocket(call notification, request connectRequest, socket int) error {
	if err := unix.SetNonblock(socket, request.nonBlocking); err != nil {
		return err
	}
	change := replacement{
		id:     call.id,
		flags:  unix.SECCOMP_ADDFD_FLAG_SETFD,
		source: uint32(socket),
		target: uint32(request.fd),
	}
	if request.closeOnExec {
		change.targetFlags = unix.O_CLOEXEC
	}
	return s.ioctl(unix.SECCOMP_IOCTL_NOTIF_ADDFD, unsafe.Pointer(&change))
}

func (s supervisor) ioctl(request uintptr, argument unsafe.Pointer) error {
	for {
		_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(s.listener), request, uintptr(argument))
		if errno == 0 {
			return nil
		}
		if errno != unix.EINTR {
			return errno
		}
	}
}
