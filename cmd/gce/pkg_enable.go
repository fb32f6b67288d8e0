package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/registry"
	apps "github.com/gce-pkg/gce/runner/app"
)

func (a *app) pkgEnable() *cli.Command {
	return &cli.Command{
		Name:      "enable",
		Usage:     "Have the service keep an app running",
		ArgsUsage: "NAME",
		Description: "The app starts now if a service is running, and with every later one.\n" +
			"Enabling it again gives an app that has failed, or was stopped, another try.",
		UsageText: "gce pkg enable docsearch",
		Flags:     []cli.Flag{jsonFlag()},
		Action:    withRegistry(func(c *cli.Context, inventory *registry.Inventory) error { return a.setEnabled(c, inventory, true) }),
	}
}

func (a *app) pkgDisable() *cli.Command {
	return &cli.Command{
		Name:        "disable",
		Usage:       "End an app, and start it no more",
		ArgsUsage:   "NAME",
		Description: "The service tells the app, and then ends it. Its data stays.",
		UsageText:   "gce pkg disable docsearch",
		Flags:       []cli.Flag{jsonFlag()},
		Action:      withRegistry(func(c *cli.Context, inventory *registry.Inventory) error { return a.setEnabled(c, inventory, false) }),
	}
}

func (a *app) setEnabled(c *cli.Context, inventory *registry.Inventory, enabled bool) error {
	wish, err := inventory.Enable(c.Context, c.Args().First(), enabled)
	if err != nil {
		return err
	}
	status, err := apps.Follow(c.Context, inventory, wish, a.appProgress())
	a.Err.Status()
	if errors.Is(err, apps.ErrNoService) {
		return a.reportStoredWish(c, wish)
	} else if err != nil {
		return err
	}
	if status.Note != "" {
		a.warn("%s %s", status.Name, status.Note)
	}
	failure := status.Err(wish)
	return errors.Join(failure, a.result(c, status, func() {
		if failure == nil {
			a.Out.Line("%s %s %s", status.State, status.Name, status.Version)
		}
	}))
}

func (a *app) reportStoredWish(c *cli.Context, wish registry.App) error {
	status := apps.Status{Name: wish.Name, State: apps.Disabled, Wish: wish.Wish}
	if !wish.Enabled {
		return a.result(c, status, func() { a.Out.Line("disabled %s", wish.Name) })
	}
	status.State = apps.Waiting
	defer a.hint(appHint(status))
	return a.result(c, status, func() { a.Out.Line("%s is enabled, and starts with the service", wish.Name) })
}

// appProgress returns what shows an app's way: a line for each step, and a bar for its init.
func (a *app) appProgress() func(apps.Status) {
	var last apps.Status
	return func(s apps.Status) {
		if s.Restarts > last.Restarts && s.Error != "" {
			a.warn("restarting %s: %s", s.Name, s.Error)
		}
		// A log has no bar, so it gets a line for each tenth.
		if s.Step != "" && (s.Step != last.Step || !a.Interactive() && s.Progress/10 != last.Progress/10) {
			a.Err.Labelled(terminal.Faint, s.Name+":", "%s", appStep(s))
		}
		if last = s; s.Step == apps.StepInit {
			a.Err.Status(fmt.Sprintf("%s %d%%", terminal.Bar(s.Progress, 100), s.Progress))
		}
	}
}

// appState says in a few words where an app stands, as in "starting: init 40%".
func appState(s apps.Status) string {
	if s.Step == "" {
		return string(s.State)
	}
	return string(s.State) + ": " + appStep(s)
}

func appStep(s apps.Status) string {
	if s.Step == apps.StepInit {
		return fmt.Sprintf("%s %d%%", s.Step, s.Progress)
	}
	return string(s.Step)
}

func appHint(s apps.Status) string {
	switch s.State {
	case apps.Waiting:
		return "start the service with `gce serve`"
	case apps.Disabled, apps.Stopped:
		return "`gce pkg enable " + s.Name + "` starts it"
	default:
		return s.Hint
	}
}
