//go:build !android && (amd64 || arm64)

package sandbox

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"sync"

	"golang.org/x/sys/unix"
)

// Exec confines the calling thread for good and calls replace, which replaces the process with the program.
// After an error the goroutine may be confined, so the caller only reports it and exits.
func Exec(p Policy, replace func() error) error {
	if p.callbackOnly() {
		return errors.New("cannot confine the program: its callback needs gce to keep running")
	}
	c := confinement{Policy: p, kernel: runningKernel(), stdio: []int{unix.Stdin, unix.Stdout, unix.Stderr}}
	runtime.LockOSThread()
	if _, err := c.enter(); err != nil {
		return err
	}
	return replace()
}

// Start calls start, which starts cmd, on a confined thread, so start can itself open no more than the program can.
// The caller calls release once the program has ended. From then on, what is left of it no longer reaches the callback.
//
// The thread ends as soon as start returns. If cmd has a Pdeathsig, which the end of that thread would send, the thread
// sleeps until release.
func Start(p Policy, cmd *exec.Cmd, start func() error) (release func(), err error) {
	return runningKernel().start(p, cmd, start)
}

func (k kernel) start(p Policy, cmd *exec.Cmd, start func() error) (release func(), err error) {
	c := confinement{Policy: p, kernel: k, stdio: descriptors(cmd.Stdin, cmd.Stdout, cmd.Stderr)}
	stop := func() {}
	started := make(chan error, 1)
	released := make(chan struct{})
	goOnDisposableThread(func() {
		c.starter = unix.Gettid()
		listener, err := c.enter()
		if listener != nil {
			stop, err = c.supervise(listener)
		}
		if err == nil {
			err = start()
		}
		staysParent := err == nil && cmd.SysProcAttr != nil && cmd.SysProcAttr.Pdeathsig != 0
		started <- err
		if staysParent {
			<-released
		}
	})
	if err := <-started; err != nil {
		stop()
		return nil, err
	}
	return sync.OnceFunc(func() {
		stop()
		close(released)
	}), nil
}

// supervise has goroutines answer the listener. They run on other threads than the caller's, and so are not confined.
func (c confinement) supervise(listener *os.File) (stop func(), err error) {
	stop, err = superviseConnects(listener, c.Callback, c.Sockets)
	if err != nil {
		return func() {}, fmt.Errorf("cannot confine the program: %w", err)
	}
	return stop, nil
}

// descriptors returns the numbers of those streams that are files. Unlike File.Fd, it leaves their mode alone.
func descriptors(streams ...any) []int {
	var found []int
	for _, stream := range streams {
		file, ok := stream.(*os.File)
		if !ok {
			continue
		}
		if conn, err := file.SyscallConn(); err == nil {
			_ = conn.Control(func(fd uintptr) { found = append(found, int(fd)) }) // Starting reports a closed file.
		}
	}
	return found
}

// goOnDisposableThread runs work on a thread that ends with it. The runtime runs nothing else on a locked thread and
// clones no thread from it, so what work does to the thread spreads only to the processes that it starts.
func goOnDisposableThread(work func()) {
	go func() {
		runtime.LockOSThread()
		if unix.Gettid() != unix.Getpid() {
			work()
			return
		}
		// The main thread never ends, and stands for the whole process. Holding it makes the next try land elsewhere.
		defer runtime.UnlockOSThread()
		moved := make(chan struct{})
		goOnDisposableThread(func() {
			close(moved)
			work()
		})
		<-moved
	}()
}

// confinement is a Policy as one kernel enforces it on one program.
type confinement struct {
	Policy
	kernel
	stdio []int
	// starter is the thread of gce that shares the confinement, or 0 if the program replaces gce.
	starter int
}

// supervised reports whether gce answers the program's calls of connect.
func (c confinement) supervised() bool { return c.callbackOnly() && c.notifies }

// enter confines the calling thread, which must be locked. The listener is nil unless the program is supervised.
func (c confinement) enter() (listener *os.File, err error) {
	if c.unusable != "" {
		return nil, notEnforced(c.support())
	}
	if err := c.restrictAccess(); err != nil {
		return nil, fmt.Errorf("cannot confine the program: %w", err)
	}
	listener, err = installFilter(compile(c.rules()), c.supervised())
	if err != nil {
		return nil, fmt.Errorf("cannot confine the program: %w", err)
	}
	return listener, nil
}

// dropPrivileges leaves the calling thread no capability. With no_new_privs an exec gives no more than the thread had,
// so neither root nor a set-id program gets one back.
func dropPrivileges() error {
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		return os.NewSyscallError("prctl", err)
	}
	var none [2]unix.CapUserData
	return os.NewSyscallError("capset", unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &none[0]))
}
