package main

import (
	"context"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/registry/global"
)

type registryRemoveOptions struct {
	name string
	json bool
}

func (c *commandLine) registryRemove() *command {
	var opts registryRemoveOptions
	return &command{
		name:     "remove",
		summary:  "Take a registry off your list, and forget its token",
		examples: []string{"gce registry remove acme"},
		args:     []argument{required("NAME", registryName, &opts.name)},
		flags:    []cli.Flag{jsonFlag(&opts.json)},
		run:      func(context.Context) error { return c.removeRegistry(opts) },
	}
}

func (c *commandLine) removeRegistry(opts registryRemoveOptions) error {
	dir, err := home.Find("")
	if err != nil {
		return err
	}
	client, err := global.RemoveRegistry(string(dir), opts.name)
	if err != nil {
		return err
	}
	c.noteOverride()
	result := shownRegistry{Name: client.Name, URL: client.URL(), LoggedIn: false}
	return c.printResult(opts.json, result, func() { c.Out.Line("removed the registry %s", client) })
}
