package main

import (
	"context"

	"github.com/gce-pkg/gce/internal/manager"
)

type rollbackOptions struct {
	changeOptions
	name string
}

func (c *commandLine) pkgRollback() *command {
	var opts rollbackOptions
	return &command{
		name:        "rollback",
		summary:     "Return a package to its previous version",
		description: "That version is still on this machine. A second rollback undoes the first.",
		examples:    []string{"gce pkg rollback wordfind"},
		args:        []argument{required("NAME", packageName, &opts.name)},
		flags:       changeFlags(&opts.changeOptions),
		run:         func(ctx context.Context) error { return c.rollBackPackage(ctx, opts) },
	}
}

func (c *commandLine) rollBackPackage(ctx context.Context, opts rollbackOptions) error {
	change := manager.Change{Rollback: []string{opts.name}}
	return c.applyChange(ctx, change, opts.changeOptions, "there is nothing to undo")
}
