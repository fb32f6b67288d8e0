package guardian

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/docker"
	"github.com/gce-pkg/gce/internal/process/oprecord"
)

// Run is the guardian's side. It waits until the service of a home has died,
// and then ends the processes and containers that it has left running.
//
// It cleans up again a moment later, because a dying process loses its files one
// by one: the first attempt may still have found its file locks held.
func Run(dir home.Dir) error {
	const retryDelay = time.Second
	ignoreSignals()
	currentHome := follow(dir)
	if _, err := io.Copy(io.Discard, os.Stdin); err != nil {
		return fmt.Errorf("cannot watch the guarded process: %w", err)
	}

	retry := time.After(retryDelay)
	firstErr := cleanUp(currentHome())
	<-retry
	secondErr := cleanUp(currentHome())
	return errors.Join(firstErr, secondErr)
}

// cleanUp is called more than once, and the home may have its next service by then.
func cleanUp(dir home.Dir) error {
	// Processes first: a `docker run` that is left could still make a container.
	processErr := oprecord.Recover(dir)
	containerErr := docker.RemoveAbandoned(context.Background(), dir) // nothing may cut this short
	return errors.Join(processErr, containerErr)
}
