package server

import (
	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server/internal/service"
)

// keepApps gives the service its apps, and shows how they stand in its state.
func keepApps(core *service.Service, options app.Options) {
	options.URL, options.Logger = core.URL, core.Logger
	options.Changed = func(status app.Status) { core.State.Annotate(status.Name, "app", unitFields(status)) }
	core.Apps = app.NewController(core.Inventory, core.Runner, options)
	core.Go(func() {
		select {
		case <-core.Ready:
			core.Apps.Run(core.Life)
		case <-core.Life.Done():
		}
	})
}

// unitFields says in the live protocol's terms where an app is, and where it is heading.
func unitFields(status app.Status) map[string]any {
	now, next := 0, 0
	switch status.State {
	case app.Removed:
		return nil
	case app.Enabled:
		now, next = 1, 1
	case app.Starting, app.Restarting, app.Waiting:
		next = 1
	case app.Stopping:
		now = 1
	case app.Failed:
		now, next = -1, -1
	case app.Disabled, app.Stopped:
	}
	return map[string]any{"status": now, "nstatus": next, "app": status}
}
