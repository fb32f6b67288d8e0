package server

import (
	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server/internal/service"
)

// startAppController runs the apps once the service is ready, and shows their statuses in live state.
func startAppController(core *service.Service, options app.Options) {
	options.URL = core.URL
	options.Logger = core.Logger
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

// unitFields returns an app's present and next status in the live protocol's terms.
func unitFields(status app.Status) map[string]any {
	const (
		failed = -1
		off    = 0
		on     = 1
	)
	unit := func(present, next int) map[string]any {
		return map[string]any{"status": present, "nstatus": next, "app": status}
	}
	switch status.State {
	case app.Removed:
		return nil
	case app.Enabled:
		return unit(on, on)
	case app.Starting, app.Restarting, app.Waiting:
		return unit(off, on)
	case app.Stopping:
		return unit(on, off)
	case app.Failed:
		return unit(failed, failed)
	default:
		return unit(off, off)
	}
}
