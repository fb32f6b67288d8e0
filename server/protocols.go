package server

import (
	"context"
	"slices"

	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/api/appapi"
	"github.com/gce-pkg/gce/server/internal/api/console"
	"github.com/gce-pkg/gce/server/internal/api/epkg"
	"github.com/gce-pkg/gce/server/internal/api/live"
	"github.com/gce-pkg/gce/server/internal/api/lockapi"
	"github.com/gce-pkg/gce/server/internal/api/packageapi"
	"github.com/gce-pkg/gce/server/internal/journal"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/state"
	"github.com/gce-pkg/gce/server/registryapi"
)

// protocols returns every route of the service.
func (s *Server) protocols(ctx context.Context, store *global.Store, options Options) ([]service.Route, error) {
	revised := make(chan struct{}, 1)
	if err := keepState(ctx, s.core, revised); err != nil {
		return nil, err
	}
	options.Apps.Revised = revised
	keepApps(s.core, options.Apps)
	s.core.Manager = manager.New(s.core.Inventory, s.core.Runner, s.core.Apps)
	return slices.Concat(
		epkg.Routes(s.core),
		live.Routes(s.core),
		packageapi.Routes(s.core, packageapi.DefaultPromptTimeout),
		lockapi.Routes(s.core),
		appapi.Routes(s.core),
		registryRoutes(s.core, store),
		console.Routes(),
	), nil
}

// keepState gives the service its state, and has its runs logged.
func keepState(ctx context.Context, core *service.Service, revised chan<- struct{}) error {
	core.State = state.New(state.Sources{
		Boot: core.Boot, Inventory: core.Inventory, Runner: core.Runner, Operations: core.Operations, Logger: core.Logger,
		Revised: func() {
			select {
			case revised <- struct{}{}:
			default:
			}
		},
	})
	core.Operations.Observe(journal.Runs(core.Logger))
	return core.State.Load(ctx)
}

// registryRoutes mounts the embedded registry, which has tokens of its own.
func registryRoutes(core *service.Service, store *global.Store) (routes []service.Route) {
	handle := service.Plain(registryapi.New(store, registryapi.Options{PublishRate: registryapi.DefaultPublishRate, Logger: core.Logger}))
	for _, pattern := range []string{"GET /v1/", "GET /packages", "GET /packages/", "GET /healthz", "GET /metrics"} {
		routes = append(routes, service.Route{Pattern: pattern, Need: access.Open, Handle: handle})
	}
	for _, pattern := range []string{"PUT /v1/", "DELETE /v1/"} {
		routes = append(routes, service.Route{Pattern: pattern, Need: access.Need{Acts: true}, Handle: handle})
	}
	return routes
}
