package main

import (
	"context"
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/internal/text/units"
)

type publishOptions struct {
	folder     optionalString
	registry   string
	dryRun     bool
	allowDirty bool
	yes        bool
	json       bool
}

func (c *commandLine) pkgPublish() *command {
	var opts publishOptions
	return &command{
		name:    "publish",
		summary: "Publish the commit that is checked out",
		description: "gce first fetches the commit from the Headerfile's repo, as an install will. The\n" +
			"registry gets the Headerfile and the commit's id, and a version never changes.",
		examples: []string{"gce pkg publish", "gce pkg publish ./plugins/greeter --dry-run"},
		args:     []argument{optional("FOLDER", folderPath, &opts.folder)},
		flags: []cli.Flag{
			boolFlag(&opts.dryRun, "dry-run", "check everything, and publish nothing"),
			boolFlag(&opts.allowDirty, "allow-dirty", "publish the commit although files have uncommitted edits"),
			registryFlag(&opts.registry, "publish to the registry `NAME`, not to the first"),
			yesFlag(&opts.yes),
			jsonFlag(&opts.json),
		},
		run: func(ctx context.Context) error { return c.publishPackage(ctx, opts) },
	}
}

func (c *commandLine) publishPackage(ctx context.Context, opts publishOptions) error {
	registries, err := loadRegistries(opts.registry)
	if err != nil {
		return err
	}
	request := manager.PublishRequest{
		Folder:     opts.folder.or("."),
		Registries: registries,
		AllowDirty: opts.allowDirty,
		DryRun:     opts.dryRun,
	}
	p, err := manager.Publish(ctx, request, &publishUI{c: c, assumeYes: opts.yes})
	if err != nil {
		return err
	}

	switch {
	case opts.json:
		return c.Out.JSON(p)
	case p.DryRun:
		c.Out.Line("%s %s is ready to publish, at commit %.12s", p.Name, p.Version, p.Commit)
	case p.Created:
		c.Out.Line("published %s %s to %s", p.Name, p.Version, p.Destination)
	default:
		c.Out.Line("%s %s is already published to %s, at this commit", p.Name, p.Version, p.Destination)
	}
	return nil
}

// publishUI is the manager.PublishUI of the command line.
type publishUI struct {
	c         *commandLine
	assumeYes bool
	lastDraw  time.Time
}

func (ui *publishUI) Problems(problems headerfile.Problems) { ui.c.printProblems(problems) }

func (ui *publishUI) Warn(text string) { ui.c.warn("%s", text) }

func (ui *publishUI) Note(text string) { ui.c.note("%s", text) }

func (ui *publishUI) Confirm(ctx context.Context, question string) error {
	return ui.c.confirm(ctx, ui.assumeYes, question, defaultYes)
}

func (ui *publishUI) Progress(p manager.PublishProgress) {
	if p.Finished == p.Total {
		ui.c.Err.Status()
		return
	}
	if time.Since(ui.lastDraw) < redrawInterval {
		return
	}
	bar := terminal.Bar(p.Finished, p.Total)
	ui.c.Err.Status(fmt.Sprintf("checking downloads %s %d of %d, %s", bar, p.Finished, p.Total, units.Bytes(p.Received)))
	ui.lastDraw = time.Now()
}
