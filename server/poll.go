package server

import (
	"context"

	"github.com/gce-pkg/gce/server/internal/state"

	"github.com/gce-pkg/gce/internal/process/tick"
	"github.com/gce-pkg/gce/server/internal/service"
)

// loadState gives the service its live state, which signals revised when it finds the inventory changed.
func loadState(ctx context.Context, core *service.Service, revised chan<- struct{}) error {
	core.State = state.New(state.Sources{
		Boot:       core.Boot,
		Inventory:  core.Inventory,
		Runner:     core.Runner,
		Operations: core.Operations,
		Logger:     core.Logger,
		Revised: func() {
			select {
			case revised <- struct{}{}:
			default: // a signal is pending already
			}
		},
	})
	return core.State.Load(ctx)
}

// pollHome is how the service learns what other processes do to the home. It
// ends the sockets of a revoked key even if nobody calls, and keeps the state
// current, which in turn wakes the app controller.
func pollHome(core *service.Service) {
	// A context that can end would cost the database driver a goroutine for each poll.
	ctx := context.WithoutCancel(core.Life)
	failing := map[string]bool{}
	logOnce := func(consequence string, err error) {
		if err != nil && !failing[consequence] {
			core.Logger.Error(consequence, "error", err)
		}
		failing[consequence] = err != nil
	}
	for {
		select {
		case <-core.Life.Done():
			return
		case <-tick.Next():
		}
		logOnce("no stored key is valid until the keys can be read again", core.Auth.Refresh())
		logOnce("clients miss changes until the home can be read again", core.State.Poll(ctx))
	}
}
