package server

import (
	"context"

	"github.com/gce-pkg/gce/internal/process/beat"
	"github.com/gce-pkg/gce/server/internal/service"
)

// watch is the service's one look at what other processes do to the home. It
// ends the sockets of a revoked key even if nobody calls, and keeps the state
// current, which in turn wakes the apps' manager.
func watch(core *service.Service) {
	// A context that can end would cost the database driver a goroutine for each look.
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
		case <-beat.Next():
		}
		logOnce("no stored key counts until the keys can be read again", core.Gate.Refresh())
		logOnce("clients miss changes until the home can be read again", core.State.Poll(ctx))
	}
}
