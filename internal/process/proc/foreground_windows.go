package proc

import (
	"errors"
	"os"
	"os/exec"
	"os/signal"
)

// CanExec tells whether a program can replace this process.
const CanExec = false

// LedBySelf serves only Exec, so here it changes nothing.
func (g *Group) LedBySelf() Group { return *g }

// Exec is not possible on Windows.
func Exec(*exec.Cmd, Group) error { return errors.ErrUnsupported }

// CatchSignals relays to caught the signals that would end this process before its foreground child.
func CatchSignals(caught chan<- os.Signal) { signal.Notify(caught, os.Interrupt) }

// Forward does nothing: the console sends its events to every process that shares it.
func (t *Tree) Forward(os.Signal) {}

// Suspend is not possible on Windows, which has no job control.
func Suspend(Group) error { return errors.ErrUnsupported }

// Resume is not possible on Windows either.
func Resume(Group) error { return errors.ErrUnsupported }
