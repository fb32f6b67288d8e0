package operation

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/process/oprecord"
	"github.com/gce-pkg/gce/internal/process/proc"
	"github.com/gce-pkg/gce/internal/process/sandbox"
)

// The statuses that a shell gives a program which it cannot start, and timeout(1) one that it has ended.
const (
	exitTimeout       = 124
	exitCannotExecute = 126
	exitNotFound      = 127
)

// Exec runs an ordinary program as if the shell had started it: with this process's streams,
// other descriptors and terminal. It prints nothing and keeps no log.
//
// On Unix, without a timeout or input, the program replaces this process, and Exec returns only if it cannot start.
// Otherwise Exec waits for it. The status is the one to exit with, also beside an error.
func (p *Prepared) Exec() (status int, err error) {
	// The program must run on a full disk too, even without a record and a data folder.
	_ = p.createDataDir()
	oprecord.PruneSometimes(p.engine.home)

	argv, err := p.commandLine(0)
	if err != nil {
		return p.failExec(err)
	}
	if err := p.planConfinement(argv, 0); err != nil {
		return p.failExec(err)
	}
	if proc.CanExec && p.request.Timeout == 0 && !p.hasInput {
		return p.failExec(addHint(p.replaceProcess(argv), p.confinedHints().suspected))
	}
	return p.runChild(argv)
}

func (p *Prepared) failExec(err error) (int, error) {
	p.Cancel()
	if errors.Is(err, errMissing) || errors.Is(err, fs.ErrNotExist) {
		return exitNotFound, err
	}
	return exitCannotExecute, err
}

// replaceProcess returns only if it fails. The record's lock ends with the exec, which closes its file.
func (p *Prepared) replaceProcess(argv []string) error {
	group := p.record.Group.LedBySelf()
	p.saveGroup(group)
	replace := func() error {
		return p.startProgram(argv, func(cmd *exec.Cmd) error { return proc.Exec(cmd, group) })
	}
	if !p.confined {
		return replace()
	}
	return sandbox.Exec(p.confinement.policy, replace)
}

// runChild runs the program as a child that shares this process's streams and terminal.
func (p *Prepared) runChild(argv []string) (int, error) {
	signals := make(chan os.Signal, 1)
	proc.CatchSignals(signals)
	defer signal.Stop(signals)

	group := p.record.Group
	group.Foreground = true
	stdin, release, err := p.childStdin()
	if err != nil {
		return p.failExec(err)
	}
	defer release()

	var tree *proc.Tree
	err = p.startProgram(argv, func(cmd *exec.Cmd) (err error) {
		cmd.Stdin = stdin
		cmd.Stdout = os.Stdout
		cmd.Stderr = os.Stderr
		tree, err = p.startTree(cmd, group)
		return err
	})
	if err != nil {
		return p.failExec(addHint(err, p.confinedHints().suspected))
	}
	p.saveGroup(tree.Group())

	deadline := deadlineAfter(p.request.Timeout)
	for {
		select {
		case caught := <-signals:
			tree.Forward(caught)
		case <-tree.Exited():
			exit, _ := tree.Exit()
			p.releaseChild(tree)
			proc.RepeatInterrupt(exit)
			return exit.Code, nil
		case <-deadline:
			timedOut := fault.Errorf("%s timed out after %s", p.Package.Name, p.request.Timeout).Kind(ErrTimeout)
			endErr := proc.End(tree.Members)
			p.releaseChild(tree)
			return exitTimeout, addHint(errors.Join(timedOut, endErr), p.confinedHints().unlikely)
		}
	}
}

// childStdin returns this process's stdin, or a pipe with the input. Call release once the program has ended.
func (p *Prepared) childStdin() (stdin *os.File, release func(), err error) {
	if !p.hasInput {
		return os.Stdin, func() {}, nil
	}
	input, err := newFeed(p.request.Stdin)
	if err != nil {
		return nil, nil, err
	}
	go input.run(p.request.Stdin) //nolint:errcheck // the input is in memory, so reading it cannot fail
	return input.packagesEnd, func() {
		input.packagesEnd.Close()
		input.stop()
	}, nil
}

// releaseChild removes the record, or leaves it for later commands if processes remain.
func (p *Prepared) releaseChild(tree *proc.Tree) {
	defer tree.Release()
	members, err := tree.Members()
	noneRemain := err == nil && len(members) == 0
	if noneRemain || p.recordFile == nil {
		p.Cancel()
		return
	}
	p.saveGroup(tree.Group())
	p.recordFile.Release()
}

// saveGroup updates the record, if there is one. Should that fail, its mark still finds the processes.
func (p *Prepared) saveGroup(group proc.Group) {
	if p.recordFile == nil {
		return
	}
	p.record.Group = group
	_ = p.recordFile.Update(p.record.Progress)
}
