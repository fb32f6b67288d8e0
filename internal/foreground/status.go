package foreground

import (
	"errors"
	"fmt"

	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/internal/terminal"
)

// The exit statuses of gce's own. The last three are those that timeout(1) and the shells use.
const (
	ExitFailed      = 1
	ExitUsage       = 2
	ExitTimedOut    = 124
	ExitInterrupted = 130
	ExitBrokenPipe  = 141
)

// ErrInterrupted is the outcome of a command that a signal has ended.
var ErrInterrupted = errors.New("interrupted")

// ExitStatus is the outcome of a command that has already printed why it failed.
type ExitStatus int

func (s ExitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// statusError returns the outcome that stands for a program's exit status.
func statusError(status int) error {
	if status == 0 {
		return nil
	}
	return ExitStatus(status)
}

// Report prints a command's outcome, and returns the status to exit with.
func Report(term *terminal.Terminal, err error) int {
	if err == nil {
		err = term.Out.Failure()
	}
	if err == nil {
		return 0
	}
	if status, isPrinted := errors.AsType[ExitStatus](err); isPrinted {
		return int(status)
	}

	term.PrintError(err)
	switch {
	case errors.Is(err, ErrInterrupted):
		return ExitInterrupted
	case errors.Is(err, operation.ErrTimeout):
		return ExitTimedOut
	default:
		return ExitFailed
	}
}
