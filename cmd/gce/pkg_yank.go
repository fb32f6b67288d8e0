package main

import (
	"context"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/manager"
)

type yankOptions struct {
	target   string // NAME@VERSION
	registry string
	undo     bool
	yes      bool
	json     bool
}

func (c *commandLine) pkgYank() *command {
	var opts yankOptions
	return &command{
		name:        "yank",
		summary:     "Keep a published version from being chosen",
		description: "The version stays in the registry, and still installs from a lock file.",
		examples:    []string{"gce pkg yank greeter@1.0.1", "gce pkg yank greeter@1.0.1 --undo"},
		args:        []argument{required("NAME@VERSION", anyText, &opts.target)},
		flags: []cli.Flag{
			boolFlag(&opts.undo, "undo", "let the version be chosen again"),
			registryFlag(&opts.registry, "yank in the registry `NAME`, not in the first that has the package"),
			yesFlag(&opts.yes),
			jsonFlag(&opts.json),
		},
		run: func(ctx context.Context) error { return c.yankVersion(ctx, opts) },
	}
}

func (c *commandLine) yankVersion(ctx context.Context, opts yankOptions) error {
	name, typedVersion, _ := strings.Cut(opts.target, "@")
	version, err := headerfile.CanonicalVersion(typedVersion)
	if err != nil {
		return c.usageError("%q does not name one version", opts.target).WithHint("for example: gce pkg yank greeter@1.0.1")
	}
	registries, err := loadRegistries(opts.registry)
	if err != nil {
		return err
	}
	request := manager.YankRequest{Name: name, Version: version, Registries: registries, Undo: opts.undo}
	result, err := manager.Yank(ctx, request, &publishUI{c: c, assumeYes: opts.yes})
	if err != nil {
		return err
	}

	switch {
	case opts.json:
		return c.Out.JSON(result)
	case result.Yanked:
		c.Out.Line("yanked %s %s in %s", result.Name, result.Version, result.Destination)
	default:
		c.Out.Line("restored %s %s in %s", result.Name, result.Version, result.Destination)
	}
	return nil
}
