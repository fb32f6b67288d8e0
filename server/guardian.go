package server

import (
	"log/slog"
	"sync/atomic"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/guardian"
)

// canRunGuardian is set once this program has shown that it calls RunGuardian.
var canRunGuardian atomic.Bool

// RunGuardian must come first in the main function of a program that sets [Options.Guardian].
//
// In the process that Start has started as the guardian, it waits until the
// service has died, cleans up after it, and returns true. The program should
// then exit, whatever the error. In any other process it returns false at once.
func RunGuardian() (ran bool, err error) {
	dir, isGuardian := guardian.GuardedHome()
	if !isGuardian {
		canRunGuardian.Store(true)
		return false, nil
	}
	return true, guardian.Run(dir)
}

// startGuardian runs this program again, as the guardian of a home.
func startGuardian(dir home.Dir, logger *slog.Logger) (stop func(), err error) {
	// Without that call the child would be another service, which starts a child of its own.
	if !canRunGuardian.Load() {
		return nil, fault.Errorf("Options.Guardian is set, but this program has not called server.RunGuardian").
			WithHint("call it first in main, and exit if it returns true")
	}
	return guardian.StartOwn(dir, logger)
}
