package server

import (
	"fmt"
	"log/slog"
	"os"
	"sync/atomic"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/guardian"
)

const (
	// guardianVariable marks a process as a guardian, and names the home that it guards.
	// Only the guardian has it, and that starts no package, so no package inherits it.
	guardianVariable = "GCE_GUARDIAN_HOME"
	// guardianArgument tells a guardian from its service in a list of processes.
	guardianArgument = "guardian"
)

// canRunGuardian is set once this program has shown that it calls RunGuardian.
var canRunGuardian atomic.Bool

// RunGuardian must come first in the main function of a program that sets [Options.Guardian].
//
// In the process that Start has started as the guardian, it waits until the
// service has died, cleans up after it, and returns true. The program should
// then exit, whatever the error. In any other process it returns false at once.
func RunGuardian() (ran bool, err error) {
	dir := os.Getenv(guardianVariable)
	hasArgument := len(os.Args) == 2 && os.Args[1] == guardianArgument
	if dir == "" || !hasArgument {
		canRunGuardian.Store(true)
		return false, nil
	}
	return true, guardian.Run(home.Dir(dir))
}

// startGuardian runs this program again, as the guardian of a home.
func startGuardian(dir home.Dir, logger *slog.Logger) (stop func(), err error) {
	// Without that call the child would be another service, which starts a child of its own.
	if !canRunGuardian.Load() {
		return nil, fault.Errorf("Options.Guardian is set, but this program has not called server.RunGuardian").
			WithHint("call it first in main, and exit if it returns true")
	}
	program, err := os.Executable()
	if err != nil {
		return nil, fmt.Errorf("cannot find this program, to start its guardian process: %w", err)
	}
	return guardian.Start([]string{program, guardianArgument}, []string{guardianVariable + "=" + string(dir)}, logger)
}
