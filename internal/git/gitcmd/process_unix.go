//go:build unix

package gitcmd

import (
	"errors"
	"os"
	"syscall"
)

// withoutTerminal starts a new session, in which ssh cannot open /dev/tty to ask a question.
func withoutTerminal() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }

func killTree(git *os.Process) error {
	err := syscall.Kill(-git.Pid, syscall.SIGKILL)
	if errors.Is(err, syscall.ESRCH) {
		return os.ErrProcessDone
	}
	return err
}
