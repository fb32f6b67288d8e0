package main

import (
	"errors"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/manager/publish"
	"github.com/gce-pkg/gce/registry/global"
)

func (a *app) pkgPublish() *cli.Command {
	return &cli.Command{
		Name:      "publish",
		Usage:     "Publish the commit that is checked out",
		ArgsUsage: "[FOLDER]",
		Description: "gce first fetches the commit from the Headerfile's repo, as an install will. The\n" +
			"registry gets the Headerfile and the commit's id, and a version never changes.",
		UsageText: "gce pkg publish\ngce pkg publish ./plugins/greeter --dry-run",
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "dry-run", Usage: "check everything, and publish nothing"},
			&cli.BoolFlag{Name: "allow-dirty", Usage: "publish the commit although files have uncommitted edits"},
			registryFlag("publish to the registry `NAME`, not to the first"), yesFlag(), jsonFlag(),
		},
		Action: withRegistries(a.publish),
	}
}

// publication is the result of `pkg publish`.
type publication struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Commit   string `json:"commit"`
	Path     string `json:"path"`
	Registry string `json:"registry"` // empty after a dry run with none
	Created  bool   `json:"created"`
	DryRun   bool   `json:"dryRun"`
}

// publish makes the quick checks first, so that no fetch is spent on a release that cannot go out.
func (a *app) publish(c *cli.Context, registries global.Registries) error {
	draft, err := publish.Prepare(c.Context, folderOperand(c), c.Bool("allow-dirty"))
	if err != nil {
		return err
	}
	a.printProblems(draft.Header.Problems)
	for _, warning := range draft.Warnings {
		a.warn("%s", warning)
	}
	p := publication{Name: draft.Header.Name, Version: draft.Version, Commit: draft.Commit, Path: draft.Path, DryRun: c.Bool("dry-run")}
	client, err := registries.Named("")
	if err == nil {
		p.Registry = client.Name
	}
	switch {
	case p.DryRun && errors.Is(err, global.ErrNoRegistry):
		a.note("%s, so the version was not looked up in one", err)
		err = nil
	case p.DryRun && err == nil:
		err = draft.CheckFree(c.Context, client)
	case err == nil:
		err = a.readyToWrite(client)
	}
	if err != nil {
		return err
	}
	for _, warning := range draft.UnmetDependencies(c.Context, registries) {
		a.warn("%s", warning)
	}

	a.note("fetching commit %.12s from %s", p.Commit, draft.Header.Repo)
	if err := draft.Prove(c.Context); err != nil {
		return err
	}
	if p.DryRun {
		return a.result(c, p, func() { a.Out.Line("%s %s is ready to publish, at commit %.12s", p.Name, p.Version, p.Commit) })
	}
	if err := a.confirm(c, "Publish "+p.Name+" "+p.Version+" to "+client.String()+", for good?", true); err != nil {
		return err
	}
	if p.Created, err = client.Publish(c.Context, draft.Release); err != nil {
		return err
	}
	return a.result(c, p, func() {
		if p.Created {
			a.Out.Line("published %s %s to %s", p.Name, p.Version, client)
		} else {
			a.Out.Line("%s %s is already published to %s, at this commit", p.Name, p.Version, client)
		}
	})
}
