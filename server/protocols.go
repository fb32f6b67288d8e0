package server

import (
	"context"
	"slices"

	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/epkg"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/registryapi"
)

// protocols returns every route of the service.
func (s *Server) protocols(_ context.Context, store *global.Store) ([]service.Route, error) {
	return slices.Concat(
		epkg.Routes(s.core),
		registryRoutes(s.core, store),
	), nil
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
