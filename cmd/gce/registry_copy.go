package main

import (
	"context"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/global"
)

type copyOptions struct {
	from string
	to   string
	json bool
}

func (c *commandLine) registryCopy() *command {
	var opts copyOptions
	return &command{
		name:    "copy",
		summary: "Copy a registry's database, to move it or back it up",
		description: "Each is a SQLite file or a postgres:// URL, and TO must be new or empty. The copy\n" +
			"holds the packages, tokens and audit list as they were at one moment; FROM may\n" +
			"stay in use.",
		examples: []string{
			"gce registry copy registry.db backup.db",
			"gce registry copy registry.db postgres://gce@db.example.com/gce",
		},
		args:  []argument{required("FROM", filePath, &opts.from), required("TO", filePath, &opts.to)},
		flags: []cli.Flag{jsonFlag(&opts.json)},
		run:   func(ctx context.Context) error { return c.copyRegistry(ctx, opts) },
	}
}

func (c *commandLine) copyRegistry(ctx context.Context, opts copyOptions) error {
	from, err := global.OpenExisting(ctx, opts.from)
	if err != nil {
		return err
	}
	defer from.Close()
	to, err := from.Backup(ctx, opts.to)
	if err != nil {
		return err
	}
	defer to.Close()
	c.noteIfCreated(to)

	count, err := to.Count(ctx)
	if err != nil {
		return err
	}
	return c.printResult(opts.json, map[string]int{"packages": count}, func() {
		c.Out.Line("copied the registry, which lists %s", units.Count(count, "package"))
	})
}
