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

// exitStatus ends a command that has already said all there is to say.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

func usageError(path, format string, args ...any) *fault.Error {
	return fault.Errorf(format, args...).Kind(errUsage).WithHint("see `%s --help`", path)
}

// report prints a command's error, and returns its exit status.
func (a *app) report(ctx context.Context, err error) int {
	var status exitStatus
	switch {
	case err == nil:
		return 0
	case errors.As(err, &status):
		return int(status)
	case ctx.Err() != nil:
		a.Err.Labelled(terminal.Red, "gce:", "interrupted")
		return exitInterrupted
	}
	a.printError(err)
	switch {
	case errors.Is(err, errUsage):
		return exitUsage
	case errors.Is(err, runner.ErrTimeout):
		return exitTimedOut
	}
	return exitFailed
}

func (a *app) printError(err error) {
	// An error that merely wraps problems has its own words, and its own hint.
	if problems, ok := err.(headerfile.Problems); ok { //nolint:errorlint // see above
		a.printProblems(problems)
		return
	}
	for line := range strings.Lines(err.Error()) { // errors.Join gives a line each
		a.Err.Labelled(terminal.Red, "gce:", "%s", strings.TrimSuffix(line, "\n"))
	}
	a.hint(fault.Hint(err))
}

func (a *app) printProblems(problems headerfile.Problems) {
	for _, p := range problems {
		if p.Warning {
			a.warn("%s", p)
		} else {
			a.Err.Labelled(terminal.Red, "gce:", "%s", p)
		}
		a.hint(p.Hint)
	}
}

func (a *app) warn(format string, args ...any) {
	a.Err.Labelled(terminal.Yellow, "warning:", format, args...)
}

func (a *app) note(format string, args ...any) {
	a.Err.Labelled(terminal.Faint, "note:", format, args...)
}

func (a *app) hint(text string) {
	if text != "" {
		a.Err.Labelled(terminal.Cyan, "hint:", "%s", text)
	}
}
