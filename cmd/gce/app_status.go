package main

import (
	"fmt"

	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/runner/app"
)

// printAppProgress shows how an app's status has changed: a line for each step, and a bar for its init.
func (c *commandLine) printAppProgress(previous, status app.Status) {
	if status.Restarts > previous.Restarts && status.Error != "" {
		c.warn("restarting %s: %s", status.Name, status.Error)
	}
	if status.Step == "" {
		return
	}

	// A log has no bar, so it gets a line for each tenth.
	newTenthInLog := !c.Interactive() && status.Progress/10 != previous.Progress/10
	if status.Step != previous.Step || newTenthInLog {
		c.Err.Labelled(terminal.Faint, status.Name+":", "%s", appStep(status))
	}
	if status.Step == app.StepInit {
		c.Err.Status(fmt.Sprintf("%s %d%%", terminal.Bar(status.Progress, 100), status.Progress))
	}
}

// appState says in a few words where an app stands, as in "starting: init 40%".
func appState(status app.Status) string {
	if status.Step == "" {
		return string(status.State)
	}
	return string(status.State) + ": " + appStep(status)
}

func appStep(status app.Status) string {
	if status.Step == app.StepInit {
		return fmt.Sprintf("%s %d%%", status.Step, status.Progress)
	}
	return string(status.Step)
}

func appHint(status app.Status) string {
	switch status.State {
	case app.Waiting:
		return "start the service with `gce serve`"
	case app.Disabled, app.Stopped:
		return "`gce pkg enable " + status.Name + "` starts it"
	default:
		return status.Hint
	}
}
