package guardian

import (
	"fmt"
	"log/slog"
	"os"

	"github.com/gce-pkg/gce/internal/files/home"
)

const (
	// homeVariable marks a process as a guardian, and names the home that it guards.
	// Only the guardian has it, and that starts no package, so no package inherits it.
	homeVariable = "GCE_GUARDIAN_HOME"
	// argument tells a guardian from the process that it guards in a list of processes.
	argument = "guardian"
)

// StartOwn is Start for this program, which must call Run if GuardedHome says so.
func StartOwn(dir home.Dir, logger *slog.Logger) (stop func(), err error) {
	program, err := os.Executable()
	if err != nil {
		return nil, fmt.Errorf("cannot find this program, to start its guardian process: %w", err)
	}
	return Start([]string{program, argument}, []string{homeVariable + "=" + string(dir)}, logger)
}

// GuardedHome returns the home to guard, if StartOwn has started this process.
func GuardedHome() (dir home.Dir, isGuardian bool) {
	dir = home.Dir(os.Getenv(homeVariable))
	hasArgument := len(os.Args) == 2 && os.Args[1] == argument
	return dir, dir != "" && hasArgument
}
