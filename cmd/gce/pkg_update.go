package main

import (
	"context"

	"github.com/gce-pkg/gce/internal/manager"
)

type updateOptions struct {
	changeOptions
	names []string
}

func (c *commandLine) pkgUpdate() *command {
	var opts updateOptions
	return &command{
		name:    "update",
		aliases: []string{"upgrade"},
		summary: "Update packages, or list those that are outdated",
		description: "With no name, gce updates all. Each keeps to the range or ref that it was installed\n" +
			"with. One that cannot be fetched or checked, or lacks your consent, is left out; the\n" +
			"rest change together.",
		examples: []string{"gce pkg update", "gce pkg update --dry-run"},
		args:     []argument{zeroOrMore("NAME", packageName, &opts.names)},
		flags:    changeFlags(&opts.changeOptions, minAgeFlag(&opts.minAge)),
		run:      func(ctx context.Context) error { return c.updatePackages(ctx, opts) },
	}
}

func (c *commandLine) updatePackages(ctx context.Context, opts updateOptions) error {
	change := manager.Change{Update: opts.names, UpdateAll: len(opts.names) == 0}
	return c.applyChange(ctx, change, opts.changeOptions, "everything is up to date")
}
