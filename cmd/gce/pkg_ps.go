package main

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/runner/app"
)

func (c *commandLine) pkgPs() *command {
	var asJSON bool
	return &command{
		name:    "ps",
		summary: "List the processes that packages have running",
		description: "An operation is waiting for its answer, is open because it answered isOpened,\n" +
			"or is undeclared: it left processes without saying so. An app shows its own state.\n" +
			"An ordinary program, of the mode \"command\", is running until it ends.\n" +
			"One that runs elsewhere was started on another machine, in a container or by another user.",
		examples: []string{"gce pkg ps"},
		flags:    []cli.Flag{jsonFlag(&asJSON)},
		run:      func(ctx context.Context) error { return c.listProcesses(ctx, asJSON) },
	}
}

type shownProcess struct {
	runner.LocatedProcess
	App *app.Status `json:"app,omitempty"`
}

func (c *commandLine) listProcesses(ctx context.Context, asJSON bool) error {
	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	processes, err := core.manager.Processes()
	if err != nil {
		return err
	}
	statuses, err := core.manager.AppStatuses(ctx)
	if err != nil {
		return err
	}

	shown := make([]shownProcess, len(processes))
	withoutProcess := maps.Clone(statuses)
	for i, process := range processes {
		shown[i].LocatedProcess = process
		key := headerfile.Key(process.Package)
		if status, isApp := statuses[key]; isApp {
			shown[i].App = &status
			delete(withoutProcess, key)
		}
	}
	if asJSON {
		return c.Out.JSON(shown)
	}
	c.printProcesses(shown)
	c.noteAppsWithoutProcess(withoutProcess)
	return nil
}

// noteAppsWithoutProcess names those of the apps that should be running.
func (c *commandLine) noteAppsWithoutProcess(statuses map[string]app.Status) {
	for _, key := range slices.Sorted(maps.Keys(statuses)) {
		if status := statuses[key]; status.State != app.Disabled {
			c.note("the app %s has no process (%s)", status.Name, appState(status))
		}
	}
}

func (c *commandLine) printProcesses(processes []shownProcess) {
	if len(processes) == 0 {
		c.note("no package is running")
		return
	}
	var rows [][]string
	for _, p := range processes {
		age := time.Since(p.Started).Round(time.Second).String()
		rows = append(rows, []string{p.Package, p.Version, p.state(), age, p.OID, units.Numbers(p.PIDs)})
	}
	c.Out.Table([]string{"PACKAGE", "VERSION", "STATE", "AGE", "OID", "PIDS"}, rows)
	for _, p := range processes {
		if p.Elsewhere != "" {
			c.note("%[1]s runs elsewhere (%[2]s); if it is gone for good, run `gce pkg stop --forget %[1]s`",
				p.Package, p.Elsewhere)
		}
	}
}

func (p shownProcess) state() string {
	switch {
	case p.Elsewhere != "":
		return "elsewhere"
	case p.App != nil:
		return appState(*p.App)
	case p.Running:
		return "running"
	case p.Declared:
		return "open"
	case p.Waiting:
		return "waiting"
	default:
		return "undeclared"
	}
}
