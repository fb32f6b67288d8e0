// Package manager is what a user can ask of gce: to describe, install, update,
// remove, lock, stop, enable and publish packages.
//
// Each of these exists here once. The command line and the service's protocols
// decode a request, call the manager and encode its result, so they cannot
// disagree. Where they differ on purpose, that is a named option.
package manager

import (
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/runner/app"
)

// Manager manages the packages of one home. It is safe for concurrent use.
type Manager struct {
	inventory *registry.Inventory
	runner    *runner.Runner
	apps      *app.Controller
}

// New returns a Manager. Only the service has an app controller; other callers pass nil.
func New(inventory *registry.Inventory, r *runner.Runner, apps *app.Controller) *Manager {
	return &Manager{inventory: inventory, runner: r, apps: apps}
}
