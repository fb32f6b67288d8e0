package main

import (
	"context"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
)

func (c *commandLine) registryList() *command {
	var asJSON bool
	return &command{
		name:     "list",
		summary:  "List your registries, in the order in which they are asked",
		examples: []string{"gce registry list"},
		flags:    []cli.Flag{jsonFlag(&asJSON)},
		run:      func(context.Context) error { return c.listRegistries(asJSON) },
	}
}

func (c *commandLine) listRegistries(asJSON bool) error {
	registries, err := loadRegistries("")
	if err != nil {
		return err
	}
	c.noteOverride()

	shown := make([]shownRegistry, len(registries))
	for i, client := range registries {
		shown[i] = newShownRegistry(client)
	}
	return c.printResult(asJSON, shown, func() { c.printRegistries(registries) })
}

func (c *commandLine) printRegistries(registries global.Registries) {
	// Asking for the first one gives the usual message for an empty list.
	if _, err := registries.Named(""); err != nil {
		c.note("%s", err)
		c.hint(fault.Hint(err))
		return
	}
	var rows [][]string
	for _, client := range registries {
		loggedIn := "no"
		if client.HasToken() {
			loggedIn = "yes"
		}
		rows = append(rows, []string{client.Name, client.URL(), loggedIn})
	}
	c.Out.Table([]string{"NAME", "URL", "LOGGED IN"}, rows)
}
