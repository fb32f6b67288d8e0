// Package filelock takes the operating system's advisory locks.
//
// A lock ends with its holder, however that dies, so none is ever stale. The
// locks belong to an open file, not to a process: they also order goroutines,
// and the locked file stays readable and writable on every system.
package filelock

import (
	"errors"
	"io/fs"
	"os"
	"syscall"

	"github.com/gce-pkg/gce/internal/files/home"
)

// Mode says who else may hold a lock, and whether to wait for it.
type Mode int

// Combine Shared or Exclusive with NoWait.
const (
	Shared    Mode = 0
	Exclusive Mode = 1
	NoWait    Mode = 2
)

// ErrHeld is returned with NoWait when someone else holds the lock.
var ErrHeld = errors.New("locked by another process")

// Lock locks f.
func Lock(f *os.File, mode Mode) error {
	if err := lock(f, mode); err != nil {
		return &fs.PathError{Op: "lock", Path: f.Name(), Err: err}
	}
	return nil
}

// Unlock releases f's lock. Closing f is not enough: a child that another
// goroutine has just forked shares the lock until it execs.
func Unlock(f *os.File) {
	_ = unlock(f) // fails only where there is no lock to release
}

// Acquire locks the file at path, creating it if needed.
//
// A shared lock is granted without the file if this user may not create or open that, or the disk is full.
// It would only keep out changes, and those fail for want of the exclusive lock.
func Acquire(path string, mode Mode) (release func(), err error) {
	f, err := home.OpenFile(path, os.O_RDONLY)
	isShared := mode&Exclusive == 0
	isDiskFull := errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
	if isShared && (isDiskFull || home.IsWriteRefused(err)) {
		return func() {}, nil
	}
	if err != nil {
		return nil, err
	}
	if err := Lock(f, mode); err != nil {
		f.Close()
		return nil, err
	}
	return func() {
		Unlock(f)
		f.Close()
	}, nil
}

// Held reports whether someone holds the file at path exclusively. If that cannot
// be determined, it returns true.
func Held(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	defer f.Close()
	defer Unlock(f)
	return Lock(f, Shared|NoWait) != nil
}
