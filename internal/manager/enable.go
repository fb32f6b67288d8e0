package manager

import (
	"context"
	"errors"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner/app"
)

// AppOutcome is how enabling or disabling an app has ended.
type AppOutcome struct {
	Status  app.Status
	Failure error // why the app has not reached the desired state
	// Deferred says that no service is running. The next one acts on the desired state.
	Deferred bool
}

// SetEnabled stores whether an app should run, and waits until the service has
// acted on that. It calls progress with each status on the way.
func (m *Manager) SetEnabled(ctx context.Context, name string, enabled bool, progress func(app.Status)) (AppOutcome, error) {
	desired, err := m.storeDesiredState(ctx, name, enabled)
	if err != nil {
		return AppOutcome{}, err
	}
	status, err := app.Follow(ctx, m.inventory, desired, progress)
	if errors.Is(err, app.ErrNoService) {
		return deferredOutcome(desired), nil
	}
	if err != nil {
		return AppOutcome{}, err
	}
	return AppOutcome{Status: status, Failure: status.Err(desired)}, nil
}

func (m *Manager) storeDesiredState(ctx context.Context, name string, enabled bool) (registry.App, error) {
	if m.apps != nil {
		return m.apps.Enable(ctx, name, enabled) // which also wakes the controller
	}
	return m.inventory.Enable(ctx, name, enabled)
}

func deferredOutcome(desired registry.App) AppOutcome {
	status := app.Status{Name: desired.Name, State: app.Disabled, Wish: desired.Wish}
	if desired.Enabled {
		status.State = app.Waiting
	}
	return AppOutcome{Status: status, Deferred: true}
}

// AppStatuses returns the status of each app that has ever been enabled, by the key of its name.
func (m *Manager) AppStatuses(ctx context.Context) (map[string]app.Status, error) {
	statuses, err := app.Statuses(ctx, m.inventory)
	if err != nil || m.apps == nil {
		return statuses, err
	}
	// What the controller has reported to other processes may lag behind what it has told the service's clients.
	for key, reported := range statuses {
		if current, known := m.apps.Status(reported.Name); known {
			statuses[key] = current
		}
	}
	return statuses, nil
}
