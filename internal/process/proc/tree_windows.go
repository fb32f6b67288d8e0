package proc

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/windows"
)

// treeSystem is the job object that holds the tree. No process can leave it.
type treeSystem struct{ job windows.Handle }

var resumeProcess = windows.NewLazySystemDLL("ntdll.dll").NewProc("NtResumeProcess")

// Adopt does nothing: a job object keeps its orphans.
func Adopt() {}

// EndOwnerless does nothing, since nothing is adopted.
func EndOwnerless() error { return nil }

func hasUnclaimedOrphans() bool { return false }

func (*Tree) inheritsOrphan() bool { return false }

func (t *Tree) start(cmd *exec.Cmd, start func() error) error {
	if err := checkBatchArguments(cmd); err != nil {
		return err
	}
	job, err := openJob(t.group.Mark)
	if err != nil {
		return err
	}
	t.system.job = job
	// Suspended, it can start nothing before it is in the job.
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_SUSPENDED}
	if !t.group.Foreground {
		cmd.SysProcAttr.CreationFlags |= windows.CREATE_NEW_PROCESS_GROUP // which Ctrl-C does not reach
	}
	if err := start(); err != nil {
		t.Release()
		return err
	}
	if err := enterJob(job, cmd.Process.Pid); err != nil {
		t.Release()
		return errors.Join(err, cmd.Process.Kill(), cmd.Process.Release())
	}
	t.setLeader(cmd.Process.Pid)
	return nil
}

// checkBatchArguments refuses arguments that cmd.exe, which runs every batch file, would take for commands.
func checkBatchArguments(cmd *exec.Cmd) error {
	ext := strings.ToLower(filepath.Ext(cmd.Path))
	if ext != ".bat" && ext != ".cmd" {
		return nil
	}
	for _, arg := range cmd.Args {
		if strings.ContainsAny(arg, "\"%!^&|<>\r\n") {
			return fmt.Errorf("a batch file cannot be given %q safely", arg)
		}
	}
	return nil
}

// enterJob puts a suspended process into the job, and resumes it.
func enterJob(job windows.Handle, pid int) error {
	const access = windows.PROCESS_SET_QUOTA | windows.PROCESS_TERMINATE | windows.PROCESS_SUSPEND_RESUME
	process, err := windows.OpenProcess(access, false, uint32(pid))
	if err != nil {
		return err
	}
	defer windows.CloseHandle(process)
	if err := windows.AssignProcessToJobObject(job, process); err != nil {
		return err
	}
	shareJob(job, pid)
	if status, _, _ := resumeProcess.Call(uintptr(process)); status != 0 {
		return windows.NTStatus(status)
	}
	return nil
}

func (*Tree) wait(cmd *exec.Cmd) Exit {
	_ = cmd.Wait() // a status other than 0 is an error to Wait, but here it is the result
	return Exit{Code: cmd.ProcessState.ExitCode()}
}

func (t *Tree) release() { windows.CloseHandle(t.system.job) }

func (t *Tree) findMembers() ([]ID, error) { return jobMembers(t.system.job, t.Group().Known) }

// Busy reports whether a start failed only because the program is still open
// for writing, as it is while a virus scanner reads a new file.
func Busy(err error) (retryAfter time.Duration, busy bool) {
	return 100 * time.Millisecond, errors.Is(err, windows.ERROR_SHARING_VIOLATION)
}

// askToEnd kills: Windows has no request to end that reaches a detached process.
func askToEnd(process *os.Process) { _ = process.Kill() }
