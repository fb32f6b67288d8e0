package main

import (
	"errors"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/foreground"
)

const (
	exitFailed      = foreground.ExitFailed
	exitUsage       = foreground.ExitUsage
	exitInterrupted = foreground.ExitInterrupted
)

var (
	errUsage    = errors.New("wrong usage")
	errDeclined = errors.New("nothing was changed")
)

// exitStatus ends a command that has already printed why it failed.
type exitStatus = foreground.ExitStatus

func (cmd *command) usageError(format string, args ...any) *fault.Error {
	return fault.Errorf(format, args...).Kind(errUsage).WithHint("see `%s --help`", cmd.path())
}

// usageError is the error for wrong usage of the command that is running.
func (c *commandLine) usageError(format string, args ...any) *fault.Error {
	return c.current.usageError(format, args...)
}

// report prints a command's error, and returns its exit status.
func (c *commandLine) report(err error) int {
	switch {
	case errors.Is(err, errUsage):
		c.printError(err)
		return exitUsage
	case isProblems(err):
		c.printError(err)
		return exitFailed
	default:
		return foreground.Report(c.Terminal, err)
	}
}

func (c *commandLine) printError(err error) {
	if isProblems(err) {
		problems, _ := errors.AsType[headerfile.Problems](err)
		c.printProblems(problems)
		return
	}
	c.PrintError(err)
}

// isProblems is false for an error that merely wraps problems: it has its own words, and its own hint.
func isProblems(err error) bool {
	_, ok := err.(headerfile.Problems) //nolint:errorlint // see above
	return ok
}
