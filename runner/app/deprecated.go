package app

import (
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
)

// Manager is the former name of Controller.
//
// Deprecated: Use [Controller].
type Manager = Controller

// NewManager is the former name of NewController.
//
// Deprecated: Use [NewController].
func NewManager(inventory *registry.Inventory, r *runner.Runner, options Options) *Controller {
	return NewController(inventory, r, options)
}

// Enabled is the former name of EnabledInstance.
//
// Deprecated: Use [Controller.EnabledInstance].
func (c *Controller) Enabled(name string) (*Instance, error) { return c.EnabledInstance(name) }

// Settled is the former name of Stable.
//
// Deprecated: Use [Status.Stable].
func (s Status) Settled() bool { return s.Stable() }
