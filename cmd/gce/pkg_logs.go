package main

import (
	"context"
	"errors"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/runner"
)

type logsOptions struct {
	target string
	follow bool
}

func (c *commandLine) pkgLogs() *command {
	var opts logsOptions
	return &command{
		name:        "logs",
		summary:     "Print a package's own output",
		description: "For a name or a folder, this is the log of the package's latest operation, a running one first.",
		examples:    []string{"gce pkg logs fileserver -f"},
		args:        []argument{required("NAME|./FOLDER|OID", packageOrFolder, &opts.target)},
		flags: []cli.Flag{
			boolFlag(&opts.follow, "follow", "keep printing until the operation's processes have ended", "f"),
		},
		run: func(ctx context.Context) error { return c.printLog(ctx, opts) },
	}
}

func (c *commandLine) printLog(ctx context.Context, opts logsOptions) error {
	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	name, err := nameOf(opts.target)
	if err != nil {
		return err
	}
	log, err := core.runner.FindLog(name)
	if errors.Is(err, runner.ErrNoOperation) {
		if isFolder(opts.target) {
			return fault.Errorf("%w", err).WithHint("`gce pkg run %s` makes one", opts.target)
		}
		unknown := core.manager.CheckKnown(ctx, name) // its hint suggests a similar name
		return fault.Errorf("%w", err).WithHint("%s", fault.Hint(unknown))
	}
	if err != nil {
		return err
	}

	if !opts.follow {
		return c.Out.Copy(func(w io.Writer) error { return writeLog(w, log) })
	}
	if err := c.Out.Copy(func(w io.Writer) error { return log.Follow(ctx, w) }); err != nil {
		return err
	}
	return ctx.Err()
}

func writeLog(w io.Writer, log runner.Log) error {
	_, err := log.WriteTo(w)
	return err
}
