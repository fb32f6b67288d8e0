package main

import (
	"context"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/text/units"
)

type backupOptions struct {
	folder string
	json   bool
}

func (c *commandLine) backup() *command {
	var opts backupOptions
	return &command{
		name:    "backup",
		summary: "Copy gce's home to a new folder, while it is in use",
		description: "The copy is itself a home, with the installed packages, their data, and your\n" +
			"registries and keys. To restore it, move it into place. See `gce man users`.",
		examples: []string{"gce backup gce-monday"},
		args:     []argument{required("FOLDER", folderPath, &opts.folder)},
		flags:    []cli.Flag{jsonFlag(&opts.json)},
		run:      func(ctx context.Context) error { return c.backUpHome(ctx, opts) },
	}
}

func (c *commandLine) backUpHome(ctx context.Context, opts backupOptions) error {
	if opts.folder == "" {
		return c.usageError("FOLDER is empty")
	}
	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	result, err := core.manager.Backup(ctx, opts.folder)
	if err != nil {
		return err
	}
	for _, folder := range result.Added {
		c.note("the added folder %s is registered, but was not copied", folder)
	}
	for _, path := range result.Skipped {
		c.warn("%s is not in the backup", path)
	}
	if len(result.Immovable) > 0 {
		c.note("the set-up of %s works only at its current path; elsewhere, run `gce pkg verify --repair`",
			units.ShortList(result.Immovable))
	}
	return c.printResult(opts.json, result, func() {
		c.Out.Line("backed up %s, with %s, to %s", result.Home, units.Count(result.Packages, "package"), result.Folder)
	})
}
