package foreground

import (
	"context"
	"os/signal"
	"slices"
	"sync"

	"github.com/gce-pkg/gce/internal/terminal"
)

// BeforeRun does work that must precede a run, and shows its progress on stderr if that is a terminal.
// An interrupt cancels the work. Afterwards the signals are as they were, for an ordinary program to inherit.
func BeforeRun(ctx context.Context, term *terminal.Terminal, work func(context.Context, func(line string)) error) error {
	signals := slices.DeleteFunc(append(interruptSignals(), crashSignals()...), signal.Ignored)
	ctx, stop := signal.NotifyContext(ctx, signals...)
	defer stop()

	var drawing sync.Mutex
	err := work(ctx, func(line string) {
		drawing.Lock()
		defer drawing.Unlock()
		term.Err.Status(line)
	})
	term.Err.Status()
	if ctx.Err() != nil {
		return ErrInterrupted
	}
	return err
}
