package main

import (
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
)

func (a *app) pkgPs() *cli.Command {
	return &cli.Command{
		Name:  "ps",
		Usage: "List the processes that packages have running",
		Description: "An operation is waiting for its answer, is open because it answered isOpened,\n" +
			"or is undeclared: it left processes without saying so.",
		UsageText: "gce pkg ps",
		Flags:     []cli.Flag{jsonFlag()},
		Action: withRunner(func(c *cli.Context, _ *registry.Registry, r *runner.Runner) error {
			processes, err := r.Processes()
			if err != nil {
				return err
			}
			return a.result(c, processes, func() { a.printProcesses(processes) })
		}),
	}
}

func (a *app) printProcesses(processes []runner.Process) {
	if len(processes) == 0 {
		a.note("no package is running")
		return
	}
	var rows [][]string
	for _, p := range processes {
		state := "undeclared"
		if p.Declared {
			state = "open"
		} else if p.Waiting {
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
