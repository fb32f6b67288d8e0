//go:build unix

package proc

import (
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"syscall"
)

// CanExec tells whether a program can replace this process.
const CanExec = true

// ignoredAtStart are the signals that this process's parent had it ignore, as nohup does.
// The Go runtime tells that only of these two, and only until a handler is installed.
var ignoredAtStart = slices.DeleteFunc([]os.Signal{syscall.SIGHUP, syscall.SIGINT}, func(s os.Signal) bool {
	return !signal.Ignored(s)
})

// LedBySelf returns the group with this process as its leader, for Exec.
func (g *Group) LedBySelf() Group {
	led := *g
	led.Foreground = true
	led.Leader, _ = identify(os.Getpid())
	led.Known = []ID{led.Leader}
	led.Inherited = ownChildren()
	return led
}

// Exec replaces this process with cmd, whose streams it ignores. It returns only if that fails.
func Exec(cmd *exec.Cmd, group Group) error {
	if cmd.Err != nil {
		return cmd.Err
	}
	addMark(cmd, group.Mark)
	if cmd.Dir != "" {
		if err := os.Chdir(cmd.Dir); err != nil {
			return err
		}
	}
	restoreIgnoredSignals()

	// syscall.Exec restores the limit on open files, which the Go runtime has raised.
	err := syscall.Exec(cmd.Path, cmd.Args, cmd.Environ())
	return &os.PathError{Op: "exec", Path: cmd.Path, Err: err}
}

func restoreIgnoredSignals() {
	for _, s := range ignoredAtStart {
		signal.Ignore(s)
	}
}

// CatchSignals relays to caught the signals that would end this process before its foreground child.
func CatchSignals(caught chan<- os.Signal) {
	signal.Notify(caught, syscall.SIGHUP, syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM, syscall.SIGUSR1, syscall.SIGUSR2)
	restoreIgnoredSignals()
}

// Forward passes a caught signal on to the leader, unless it is one that the terminal sends to both.
func (t *Tree) Forward(caught os.Signal) {
	fromKeyboard := caught == syscall.SIGINT || caught == syscall.SIGQUIT
	missesKeyboard := isBlind() && t.leader.leadsGroup()
	if !fromKeyboard || missesKeyboard {
		t.leader.send(caught)
	}
}

// Suspend stops the group's processes. It sends SIGSTOP, since the
// system discards SIGTSTP for a session that has no terminal.
func Suspend(group Group) error {
	stopped := map[ID]bool{}
	// A process may fork before it stops. The limit is for one that this user cannot stop.
	const maxScans = 10
	for range maxScans {
		members, err := group.Members()
		if err != nil {
			return err
		}
		before := len(stopped)
		for _, id := range members {
			stopped[id] = true
			id.send(syscall.SIGSTOP)
		}
		if len(stopped) == before {
			break
		}
	}
	return nil
}

// Resume continues the group's processes.
func Resume(group Group) error {
	members, err := group.Members()
	for _, id := range members {
		id.send(syscall.SIGCONT)
	}
	return err
}

func (id ID) send(s os.Signal) {
	if number, ok := s.(syscall.Signal); ok && isBlind() {
		id.signalBlindly(number)
		return
	}
	id.withProcess(func(process *os.Process) { _ = process.Signal(s) }) // it may have ended just now
}
