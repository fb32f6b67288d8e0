package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/runner"
)

const (
	exitFailed      = 1
	exitUsage       = 2
	exitTimedOut    = 124
	exitInterrupted = 130
)

var (
	errUsage    = errors.New("wrong usage")
	errDeclined = errors.New("nothing was changed")
)

// exitStatus ends a command that has already printed why it failed.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

func (cmd *command) usageError(format string, args ...any) *fault.Error {
	return fault.Errorf(format, args...).Kind(errUsage).WithHint("see `%s --help`", cmd.path())
}

// usageError is the error for wrong usage of the command that is running.
func (c *commandLine) usageError(format string, args ...any) *fault.Error {
	return c.current.usageError(format, args...)
}

// report prints a command's error, and returns its exit status.
func (c *commandLine) report(ctx context.Context, err error) int {
	var status exitStatus
	switch {
	case err == nil:
		return 0
	case errors.As(err, &status):
		return int(status)
	case ctx.Err() != nil:
		c.Err.Labelled(terminal.Red, "gce:", "interrupted")
		return exitInterrupted
	}
	c.printError(err)
	switch {
	case errors.Is(err, errUsage):
		return exitUsage
	case errors.Is(err, runner.ErrTimeout):
		return exitTimedOut
	}
	return exitFailed
}

func (c *commandLine) printError(err error) {
	// An error that merely wraps problems has its own words, and its own hint.
	if problems, ok := err.(headerfile.Problems); ok { //nolint:errorlint // see above
		c.printProblems(problems)
		return
	}
	for line := range strings.Lines(err.Error()) { // errors.Join gives a line each
		c.Err.Labelled(terminal.Red, "gce:", "%s", strings.TrimSuffix(line, "\n"))
	}
	c.hint(fault.Hint(err))
}
