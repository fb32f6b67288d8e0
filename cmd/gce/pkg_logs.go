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
		ArgsUsage:   "NAME|./FOLDER|OID",
		Description: "For a name or a folder, this is the log of the package's latest operation, a running one first.",
		UsageText:   "gce pkg logs fileserver -f",
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "follow", Aliases: []string{"f"}, Usage: "keep printing until the operation's processes have ended"},
		},
		Action: withRunner(func(c *cli.Context, inventory *registry.Inventory, r *runner.Runner) error {
			operand := c.Args().First()
			name, err := nameOf(operand)
			if err != nil {
				return err
			}
			log, err := r.FindLog(name)
			switch {
			case errors.Is(err, runner.ErrNoOperation) && isFolder(operand):
				return fault.Errorf("%w", err).WithHint("`gce pkg run %s` makes one", operand)
			case errors.Is(err, runner.ErrNoOperation):
				_, noPackage := inventory.Get(c.Context, name)
				return fault.Errorf("%w", err).WithHint("%s", fault.Hint(noPackage))
			case err != nil:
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
