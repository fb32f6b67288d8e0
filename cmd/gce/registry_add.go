package main

import (
	"context"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/registry/global"
)

type registryAddOptions struct {
	name  string
	url   string
	first bool
	json  bool
}

func (c *commandLine) registryAdd() *command {
	var opts registryAddOptions
	return &command{
		name:        "add",
		summary:     "Add a registry to your list",
		description: "Registries are asked in order, and the first that has a name supplies it.",
		examples: []string{
			"gce registry add acme https://registry.example.com",
			"gce registry add mine http://127.0.0.1:7421 --first",
		},
		args:  []argument{required("NAME", anyText, &opts.name), required("URL", anyText, &opts.url)},
		flags: []cli.Flag{boolFlag(&opts.first, "first", "ask it before the others"), jsonFlag(&opts.json)},
		run:   func(context.Context) error { return c.addRegistry(opts) },
	}
}

func (c *commandLine) addRegistry(opts registryAddOptions) error {
	dir, err := home.Find("")
	if err != nil {
		return err
	}
	client, err := global.AddRegistry(string(dir), opts.name, opts.url, opts.first)
	if err != nil {
		return err
	}
	c.warnIfCleartext(client)
	c.noteOverride()
	return c.printResult(opts.json, newShownRegistry(client), func() { c.Out.Line("added the registry %s", client) })
}
