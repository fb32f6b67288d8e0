package setup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/confine"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/process/environ"
	"github.com/gce-pkg/gce/internal/process/proc"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

// command is one program that a set-up starts.
type command struct {
	argv []string
	env  []string // the user's, if nil
	// answer, if set, gets the output in place of the log.
	answer io.Writer
}

func (c command) String() string {
	words := []string{filepath.Base(c.argv[0])}
	for _, arg := range c.argv[1:] {
		words = append(words, safetext.ShellWord(arg))
	}
	return safetext.Line(strings.Join(words, " "))
}

// exitError says that a command ran, and failed.
type exitError struct {
	command command
	exit    proc.Exit
}

func (e *exitError) Error() string {
	if e.exit.Signal != "" {
		return fmt.Sprintf("%s was ended by a signal (%s)", e.command, e.exit.Signal)
	}
	return fmt.Sprintf("%s exited with status %d", e.command, e.exit.Code)
}

// execute runs a command in the package's folder, and then ends every process that it has left.
// All programs of a set-up start here.
func (w *worker) execute(ctx context.Context, c command) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	output := c.answer
	if output == nil {
		w.log.begin(c.String())
		output = w.log
	}
	pipe, closePipe, err := pipeTo(output)
	if err != nil {
		return err
	}
	defer closePipe()

	line, err := newLifeline()
	if err != nil {
		return err
	}
	defer line.close()
	group := proc.NewGroup()
	if err := writeRecord(w.Record, group); err != nil {
		return err
	}
	tree, err := w.start(c, pipe, line, group)
	if err != nil {
		return errors.Join(err, removeRecord(w.Record))
	}
	defer tree.Release()
	line.arm(tree.Group().Leader.PID)
	_ = writeRecord(w.Record, tree.Group()) // without the leader, the mark still finds the processes

	select {
	case <-tree.Exited():
	case <-ctx.Done():
	}
	if err := proc.End(tree.Members); err != nil {
		return err
	}
	<-tree.Exited()
	if err := removeRecord(w.Record); err != nil {
		return err
	}
	if exit, _ := tree.Exit(); exit.Code != 0 {
		return &exitError{command: c, exit: exit}
	}
	return ctx.Err()
}

func (w *worker) start(c command, output *os.File, line lifeline, group proc.Group) (*proc.Tree, error) {
	const maxAttempts = 100
	startTree := proc.Start
	if w.enclosure != nil {
		startTree = w.enclosure.start
	}
	for attempt := 1; ; attempt++ {
		cmd := exec.Command(c.argv[0], c.argv[1:]...) //nolint:noctx // execute ends the whole tree
		cmd.Dir = w.Dir
		cmd.Env = c.env
		cmd.Env = environ.WithoutSecrets(cmd.Environ())
		cmd.Stdout = output
		cmd.Stderr = output
		line.handTo(cmd)

		tree, err := startTree(cmd, group)
		if err == nil || errors.Is(err, confine.ErrRefused) {
			return tree, err
		}
		pause, busy := proc.Busy(err)
		if !busy || attempt == maxAttempts {
			return nil, fmt.Errorf("cannot start %s: %s", c, safetext.Line(err.Error()))
		}
		time.Sleep(pause)
	}
}

// ask runs a command for its output, which goes to the log only if it fails.
func (w *worker) ask(ctx context.Context, c command) (string, error) {
	answer := &tail{limit: maxAnswerSize}
	c.answer = answer
	err := w.execute(ctx, c)
	if err != nil {
		w.log.begin(c.String())
		_, _ = w.log.Write(answer.bytes()) // the log keeps its error for Close
	}
	return string(answer.bytes()), err
}

// pipeTo returns a file whose content is copied to w. Once finish has returned, w is left alone.
func pipeTo(w io.Writer) (pipe *os.File, finish func(), err error) {
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	copied := make(chan struct{})
	go func() {
		defer close(copied)
		_, _ = io.Copy(w, reader) // it fails only when finish gives up
	}()

	finish = func() {
		const patience = 2 * time.Second
		_ = writer.Close()
		select {
		case <-copied:
		case <-time.After(patience): // a process outside the tree has been handed the pipe
		}
		_ = reader.Close()
		<-copied
	}
	return writer, finish, nil
}

// requireTool fails unless a program is on the user's PATH.
func requireTool(name, remedy string) error {
	if _, err := exec.LookPath(name); err != nil {
		return fault.Errorf("the set-up needs %s, which is not on PATH", safetext.Line(name)).
			Kind(ErrMissingTool).WithHint("%s", remedy)
	}
	return nil
}
