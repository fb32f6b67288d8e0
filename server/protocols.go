package server

import (
	"slices"

	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/api/appapi"
	"github.com/gce-pkg/gce/server/internal/api/console"
	"github.com/gce-pkg/gce/server/internal/api/epkg"
	"github.com/gce-pkg/gce/server/internal/api/live"
	"github.com/gce-pkg/gce/server/internal/api/lockapi"
	"github.com/gce-pkg/gce/server/internal/api/packageapi"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/registryapi"
)

// allRoutes returns the routes of every protocol.
func allRoutes(core *service.Service, store *global.Store) []service.Route {
	return slices.Concat(
		epkg.Routes(core),
		live.Routes(core),
		packageapi.Routes(core, packageapi.DefaultPromptTimeout),
		lockapi.Routes(core),
		appapi.Routes(core),
		registryRoutes(core, store),
		console.Routes(),
	)
}

// registryRoutes mounts the embedded registry, which has tokens of its own.
func registryRoutes(core *service.Service, store *global.Store) []service.Route {
	options := registryapi.Options{PublishRate: registryapi.DefaultPublishRate, Logger: core.Logger}
	handle := service.Plain(registryapi.New(store, options))

	var routes []service.Route
	for _, pattern := range []string{"GET /v1/", "GET /packages", "GET /packages/", "GET /healthz", "GET /metrics"} {
		routes = append(routes, service.Route{Pattern: pattern, Need: access.Open, Handle: handle})
	}
	for _, pattern := range []string{"PUT /v1/", "DELETE /v1/"} {
		routes = append(routes, service.Route{Pattern: pattern, Need: access.Need{Mutates: true}, Handle: handle})
	}
	return routes
}
