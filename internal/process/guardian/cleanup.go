package guardian

import (
	"context"
	"errors"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/docker"
	"github.com/gce-pkg/gce/internal/process/oprecord"
)

// Run is the guardian's side. It waits until the service of a home has died,
// and then ends the processes and containers that it has left running.
func Run(dir home.Dir) error {
	return Guard(func() error { return cleanUp(dir) })
}

// cleanUp is called more than once, and the home may have its next service by then.
func cleanUp(dir home.Dir) error {
	// Processes first: a `docker run` that is left could still make a container.
	processErr := oprecord.Recover(dir)
	containerErr := docker.RemoveAbandoned(context.Background(), dir) // nothing may cut this short
	return errors.Join(processErr, containerErr)
}
