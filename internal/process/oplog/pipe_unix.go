//go:build unix

package oplog

import (
	"errors"
	"io"
	"os"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/gce-pkg/gce/internal/files/home"
)

// createPipe makes a named pipe, in place of any older one, and returns gce's end and the package's.
func createPipe(path string) (pipe, output *os.File, err error) {
	if isPipe(path) {
		_ = os.Remove(path) // if this fails, so does the next step
	}
	if err := unix.Mkfifo(path, home.FileMode); err != nil {
		return nil, nil, err
	}

	// The package's end can read too, so that the pipe never breaks.
	output, err = openFile(path, unix.O_RDWR)
	if err != nil {
		_ = os.Remove(path)
		return nil, nil, err
	}
	pipe, err = openPipe(path)
	if err != nil {
		output.Close()
		_ = os.Remove(path)
		return nil, nil, err
	}
	return pipe, output, nil
}

// openPipe opens gce's end of a named pipe.
func openPipe(path string) (*os.File, error) { return openFile(path, unix.O_RDONLY|unix.O_NONBLOCK) }

// openFile differs from os.OpenFile in that flag alone decides whether the file blocks.
func openFile(path string, flag int) (*os.File, error) {
	fd, err := unix.Open(path, flag|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), path), nil
}

// readPending reads without waiting. It returns 0 and no error if the pipe is empty but still has writers.
func readPending(pipe *os.File, buffer []byte) (int, error) {
	n, err := unix.Read(int(pipe.Fd()), buffer)
	switch {
	case errors.Is(err, unix.EAGAIN):
		return 0, nil
	case err != nil:
		return 0, err
	case n == 0:
		return 0, io.EOF
	default:
		return n, nil
	}
}

// awaitInput waits until a read of the pipe would return data or its end. It reads nothing.
func awaitInput(pipe *os.File) error {
	conn, err := pipe.SyscallConn()
	if err != nil {
		return err
	}
	return conn.Read(func(fd uintptr) (ready bool) {
		n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0)
		return n > 0 || err != nil
	})
}

func setBlocking(pipe *os.File) error { return unix.SetNonblock(int(pipe.Fd()), false) }

// detached gives a keeper a session of its own, and so no terminal.
func detached() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }

// closeInheritedFiles closes the files that gce's caller left open, such as a pipe that it
// waits on or a lock. Those that this process has opened itself are marked close-on-exec.
func closeInheritedFiles() {
	entries, _ := os.ReadDir(openFilesDir)
	for _, entry := range entries {
		fd, err := strconv.Atoi(entry.Name())
		if err != nil || fd <= unix.Stderr {
			continue
		}
		flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0)
		if err == nil && flags&unix.FD_CLOEXEC == 0 {
			_ = unix.Close(fd)
		}
	}
}
