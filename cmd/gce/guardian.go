package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/docker"
	"github.com/gce-pkg/gce/internal/process/guardian"
	"github.com/gce-pkg/gce/internal/process/oprecord"
)

const guardianCommand = "guardian"

func (a *app) guardian() *cli.Command {
	return &cli.Command{
		Name:        guardianCommand,
		Hidden:      true,
		Usage:       "Clean up after a service that is killed",
		Description: "`gce serve` starts this by itself. See `gce man processes`.",
		UsageText:   "gce " + guardianCommand,
		Action: withHomePath(func(_ *cli.Context, dir string) error {
			return guardian.Guard(func() error { return cleanUpAfterService(home.Dir(dir)) })
		}),
	}
}

// cleanUpAfterService ends what a dead service has left running. It is called
// more than once, and the home may have its next service by then.
func cleanUpAfterService(dir home.Dir) error {
	// Processes first: a `docker run` that is left could still make a container.
	// No signal may cut this short, so the context is not the command's.
	return errors.Join(oprecord.Recover(dir), docker.RemoveAbandoned(context.Background(), dir))
}

func startGuardian(dir string, logger *slog.Logger) (stop func(), err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, fmt.Errorf("cannot find this program, to start its guardian process: %w", err)
	}
	return guardian.Start([]string{self, guardianCommand}, []string{"GCE_HOME=" + dir}, logger)
}
