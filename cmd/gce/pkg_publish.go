package main

import (
	"context"
	"errors"
	"fmt"
	"io"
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
	sign       optionalString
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
		examples: []string{
			"gce pkg publish", "gce pkg publish ./plugins/greeter --dry-run", "gce pkg publish --sign ~/.ssh/id_ed25519",
		},
		args: []argument{optional("FOLDER", folderPath, &opts.folder)},
		flags: []cli.Flag{
			boolFlag(&opts.dryRun, "dry-run", "check everything, and publish nothing"),
			boolFlag(&opts.allowDirty, "allow-dirty", "publish the commit although files have uncommitted edits"),
			optionalFlag(&opts.sign, "sign", "sign with the ssh key `KEY`: its file, or its .pub file if the agent has it"),
			registryFlag(&opts.registry, "publish to the registry `NAME`, not to the first"),
			yesFlag(&opts.yes),
			jsonFlag(&opts.json),
		},
		run: func(ctx context.Context) error { return c.publishPackage(ctx, opts) },
	}
}

func (c *commandLine) publishPackage(ctx context.Context, opts publishOptions) error {
	if opts.sign.given && opts.sign.value == "" {
		return c.usageError("--sign is empty")
	}
	registries, err := loadRegistries(opts.registry)
	if err != nil {
		return err
	}
	request := manager.PublishRequest{
		Folder:     opts.folder.or("."),
		Registries: registries,
		SignWith:   opts.sign.value,
		AllowDirty: opts.allowDirty,
		DryRun:     opts.dryRun,
	}
	p, err := manager.Publish(ctx, request, &publishUI{c: c, assumeYes: opts.yes})
	if err != nil {
		return err
	}

	if opts.json {
		return c.Out.JSON(p)
	}
	switch {
	case p.DryRun:
		c.Out.Line("%s %s is ready to publish, at commit %.12s", p.Name, p.Version, p.Commit)
	case p.Created:
		c.Out.Line("published %s %s to %s", p.Name, p.Version, p.Destination)
	default:
		c.Out.Line("%s %s is already published to %s, at this commit", p.Name, p.Version, p.Destination)
	}
	if p.SignedBy != "" {
		c.Out.Line("signed by %s", p.SignedBy)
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

func (ui *publishUI) AskPassphrase(ctx context.Context, question string) (string, error) {
	if !ui.c.Interactive() {
		return "", manager.ErrCannotAsk
	}
	passphrase, err := ui.c.AskUntrimmedSecret(ctx, question)
	if errors.Is(err, io.EOF) { // while the echo is off, Ctrl-C is a key and not a signal
		return "", exitStatus(exitInterrupted)
	}
	return passphrase, err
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
