// Package service is what the protocols of `gce serve` share: the parts that
// they translate to, and one way to route, authorise and refuse a request.
package service

import (
	"context"
	"log/slog"

	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/journal"
	"github.com/gce-pkg/gce/server/internal/operations"
	"github.com/gce-pkg/gce/server/internal/state"
)

// Service is the parts of one running service.
type Service struct {
	URL     string
	Version string // gce's
	Boot    int64  // higher than that of any service before it in this home
	Logger  *slog.Logger

	Manager    *manager.Manager
	Inventory  *registry.Inventory // only to read; changes go through Manager
	Runner     *runner.Runner
	Operations *operations.Table
	Apps       *app.Controller
	Auth       *access.Authenticator
	Supervisor *access.Supervisor
	State      *state.Table
	Journal    *journal.Journal // of what Logger is given

	// Ready is closed once the service has cleared what its predecessor left.
	Ready <-chan struct{}
	// Life ends when the service begins to stop. Work that outlasts a request runs under it.
	Life context.Context //nolint:containedctx,nolintlint // a lifetime, not a request's context
	// Go runs work that the service waits for when it stops, so it must end with Life.
	Go func(func())
}
