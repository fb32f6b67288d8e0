package main

import (
	"context"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/guardian"
)

// guardian is for a service of an earlier release, which starts its guardian with only
// GCE_HOME set. The guardian that server.Start starts never gets here: see run.
func (c *commandLine) guardian() *command {
	return &command{
		name:        "guardian",
		hidden:      true,
		summary:     "Clean up after a service that is killed",
		description: "`gce serve` starts this by itself. See `gce man processes`.",
		examples:    []string{"gce guardian"},
		run: func(context.Context) error {
			dir, err := home.Find("")
			if err != nil {
				return err
			}
			return guardian.Run(dir)
		},
	}
}
