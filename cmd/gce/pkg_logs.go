package main

import (
	"cmp"
	"errors"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
)

func (a *app) pkgLogs() *cli.Command {
	return &cli.Command{
		Name:        "logs",
		Usage:       "Print a package's own output",
		ArgsUsage:   "NAME|OID",
		Description: "For a name, this is the log of the package's latest operation, a running one first.",
		UsageText:   "gce pkg logs fileserver -f",
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "follow", Aliases: []string{"f"}, Usage: "keep printing until the operation's processes have ended"},
		},
		Action: withRunner(func(c *cli.Context, reg *registry.Registry, r *runner.Runner) error {
			log, err := r.FindLog(c.Args().First())
			if errors.Is(err, runner.ErrNoOperation) {
				_, noPackage := reg.Get(c.Context, c.Args().First())
				return fault.Errorf("%w", err).WithHint("%s", fault.Hint(noPackage))
			} else if err != nil {
				return err
			}
			if !c.Bool("follow") {
				return a.Out.Copy(copyLog(log))
			}
			return cmp.Or(a.Out.Copy(func(w io.Writer) error { return log.Follow(c.Context, w) }), c.Err())
		}),
	}
}

func copyLog(log runner.Log) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := log.WriteTo(w)
		return err
	}
}
