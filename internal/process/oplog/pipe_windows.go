package oplog

import (
	"errors"
	"os"
	"syscall"

	"golang.org/x/sys/windows"
)

// A pipe of Windows breaks when its reader ends, so packages always append to the log themselves.

func createPipe(string) (pipe, output *os.File, err error) { return nil, nil, errors.ErrUnsupported }

func openPipe(string) (*os.File, error) { return nil, errors.ErrUnsupported }

func readPending(*os.File, []byte) (int, error) { return 0, errors.ErrUnsupported }

func awaitInput(*os.File) error { return errors.ErrUnsupported }

func setBlocking(*os.File) error { return errors.ErrUnsupported }

func resizePipe(*os.File, int) {}

// detached takes a keeper off its parent's console, whose closing would end it.
func detached() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP | windows.DETACHED_PROCESS}
}

// closeInheritedFiles does nothing: a process inherits only the handles that it is given.
func closeInheritedFiles() {}
