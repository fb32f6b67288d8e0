package main

import (
	"context"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/text/units"
)

type ownerOptions struct {
	name     string
	account  string
	registry string
	remove   bool
	yes      bool
	json     bool
}

func (c *commandLine) pkgOwner() *command {
	return group("owner", "Manage the owners of a package", c.pkgOwnerAdd(), c.pkgOwnerRemove(), c.pkgOwnerList())
}

func (c *commandLine) pkgOwnerAdd() *command {
	var opts ownerOptions
	return &command{
		name:        "add",
		summary:     "Make an account an owner of a package",
		description: "Any owner may publish, yank and change the owners.",
		examples:    []string{"gce pkg owner add greeter builds"},
		args:        opts.changeArguments(),
		flags:       opts.changeFlags(),
		run:         func(ctx context.Context) error { return c.changeOwner(ctx, opts) },
	}
}

func (c *commandLine) pkgOwnerRemove() *command {
	opts := ownerOptions{remove: true}
	return &command{
		name:        "remove",
		summary:     "Remove an owner from a package",
		description: "The last owner cannot be removed.",
		examples:    []string{"gce pkg owner remove greeter builds"},
		args:        opts.changeArguments(),
		flags:       opts.changeFlags(),
		run:         func(ctx context.Context) error { return c.changeOwner(ctx, opts) },
	}
}

func (c *commandLine) pkgOwnerList() *command {
	var opts ownerOptions
	return &command{
		name:     "list",
		summary:  "List the owners of a package",
		examples: []string{"gce pkg owner list greeter"},
		args:     []argument{required("NAME", anyText, &opts.name)},
		flags:    []cli.Flag{opts.registryFlag(), jsonFlag(&opts.json)},
		run:      func(ctx context.Context) error { return c.listOwners(ctx, opts) },
	}
}

func (opts *ownerOptions) changeArguments() []argument {
	return []argument{required("NAME", anyText, &opts.name), required("ACCOUNT", anyText, &opts.account)}
}

func (opts *ownerOptions) changeFlags() []cli.Flag {
	return []cli.Flag{opts.registryFlag(), yesFlag(&opts.yes), jsonFlag(&opts.json)}
}

func (opts *ownerOptions) registryFlag() cli.Flag {
	return registryFlag(&opts.registry, "use the registry `NAME`, not the first that has the package")
}

func (c *commandLine) changeOwner(ctx context.Context, opts ownerOptions) error {
	registries, err := loadRegistries(opts.registry)
	if err != nil {
		return err
	}
	change := manager.OwnerChange{Name: opts.name, Account: opts.account, Registries: registries, Remove: opts.remove}
	result, err := manager.ChangeOwner(ctx, change, &publishUI{c: c, assumeYes: opts.yes})
	if err != nil {
		return err
	}
	return c.printResult(opts.json, result, func() {
		c.Out.Line("%s in %s is owned by %s", result.Name, result.Destination, units.List(result.Owners, "and"))
	})
}

func (c *commandLine) listOwners(ctx context.Context, opts ownerOptions) error {
	registries, err := loadRegistries(opts.registry)
	if err != nil {
		return err
	}
	result, err := manager.ListOwners(ctx, registries, opts.name)
	if err != nil {
		return err
	}
	return c.printResult(opts.json, result, func() {
		for _, owner := range result.Owners {
			c.Out.Line("%s", owner)
		}
	})
}
