package gitcmd

import (
	"context"
	"os"
	"os/exec"
	"strconv"
	"syscall"

	"golang.org/x/sys/windows"
)

// withoutTerminal gives git a hidden console, so that ssh cannot ask a question on the user's.
func withoutTerminal() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: windows.CREATE_NO_WINDOW}
}

func killTree(git *os.Process) error {
	taskkill := exec.CommandContext(context.Background(), "taskkill", "/T", "/F", "/PID", strconv.Itoa(git.Pid))
	if err := taskkill.Run(); err != nil {
		return git.Kill()
	}
	return nil
}
