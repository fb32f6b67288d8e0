package main

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
	apps "github.com/gce-pkg/gce/runner/app"
)

func (a *app) pkgPs() *cli.Command {
	return &cli.Command{
		Name:  "ps",
		Usage: "List the processes that packages have running",
		Description: "An operation is waiting for its answer, is open because it answered isOpened,\n" +
			"or is undeclared: it left processes without saying so. An app shows its own state.",
		UsageText: "gce pkg ps",
		Flags:     []cli.Flag{jsonFlag()},
		Action: withRunner(func(c *cli.Context, inventory *registry.Inventory, r *runner.Runner) error {
			processes, err := r.Processes()
			if err != nil {
				return err
			}
			statuses, err := apps.Statuses(c.Context, inventory)
			if err != nil {
				return err
			}
			shown, absent := make([]shownProcess, len(processes)), maps.Clone(statuses)
			for i, p := range processes {
				shown[i].Process = p
				if status, isApp := statuses[headerfile.Key(p.Package)]; isApp {
					shown[i].App = &status
					delete(absent, headerfile.Key(p.Package))
				}
			}
			return a.result(c, shown, func() {
				a.printProcesses(shown)
				a.noteAbsentApps(absent)
			})
		}),
	}
}

type shownProcess struct {
	runner.Process
	App *apps.Status `json:"app,omitempty"`
}

// noteAbsentApps names the apps that should be running, and have no process.
func (a *app) noteAbsentApps(absent map[string]apps.Status) {
	for _, key := range slices.Sorted(maps.Keys(absent)) {
		if status := absent[key]; status.State != apps.Disabled {
			a.note("the app %s has no process (%s)", status.Name, appState(status))
		}
	}
}

func (a *app) printProcesses(processes []shownProcess) {
	if len(processes) == 0 {
		a.note("no package is running")
		return
	}
	var rows [][]string
	for _, p := range processes {
		state := "undeclared"
		switch {
		case p.App != nil:
			state = appState(*p.App)
		case p.Declared:
			state = "open"
		case p.Waiting:
			state = "waiting"
		}
		age := time.Since(p.Started).Round(time.Second).String()
		rows = append(rows, []string{p.Package, p.Version, state, age, p.OID, joinPIDs(p.PIDs)})
	}
	a.Out.Table([]string{"PACKAGE", "VERSION", "STATE", "AGE", "OID", "PIDS"}, rows)
}

func joinPIDs(pids []int) string {
	words := make([]string, len(pids))
	for i, pid := range pids {
		words[i] = strconv.Itoa(pid)
	}
	return strings.Join(words, ", ")
}
