package main

import (
	"context"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/registry/global"
)

type takedownOptions struct {
	target string // NAME[@VERSION]
	db     optionalString
	yes    bool
	json   bool
}

func (c *commandLine) registryTakedown() *command {
	var opts takedownOptions
	return &command{
		name:    "takedown",
		summary: "Delete a version, or a whole package, from a registry that you run",
		description: "This cannot be undone, and the numbers can never be published again. The name\n" +
			"stays with its owner until you transfer it.",
		examples: []string{"gce registry takedown wordfind@1.2.0", "gce registry takedown wordfind"},
		args:     []argument{required("NAME[@VERSION]", anyText, &opts.target)},
		flags:    []cli.Flag{dbFlag(&opts.db), yesFlag(&opts.yes), jsonFlag(&opts.json)},
		run:      func(ctx context.Context) error { return c.takeDown(ctx, opts) },
	}
}

func (c *commandLine) takeDown(ctx context.Context, opts takedownOptions) error {
	name, version, hasVersion := strings.Cut(opts.target, "@")
	if hasVersion && version == "" { // as from an unset variable, which must not take down every version
		return c.usageError("%q has no version after the @", opts.target)
	}
	subject := opts.target
	if !hasVersion {
		subject = "every version of " + name
	}

	store, err := c.openStore(ctx, opts.db, global.OpenExisting)
	if err != nil {
		return err
	}
	defer store.Close()

	if err := store.CheckTakedown(ctx, name, version); err != nil {
		return err
	}
	c.note("a takedown cannot be undone")
	if err := c.confirm(ctx, opts.yes, "Take down "+subject+"?", defaultNo); err != nil {
		return err
	}
	if err := store.Takedown(ctx, name, version); err != nil {
		return err
	}
	result := map[string]string{"name": name, "version": version}
	return c.printResult(opts.json, result, func() { c.Out.Line("took down %s", subject) })
}
