package main

import (
	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
)

func (a *app) registryList() *cli.Command {
	return &cli.Command{
		Name:      "list",
		Usage:     "List your registries, in the order in which they are asked",
		UsageText: "gce registry list",
		Flags:     []cli.Flag{jsonFlag()},
		Action: withRegistries(func(c *cli.Context, registries global.Registries) error {
			shown, rows := make([]shownRegistry, len(registries)), make([][]string, len(registries))
			for i, client := range registries {
				shown[i], rows[i] = showRegistry(client), []string{client.Name, client.URL(), "no"}
				if client.HasToken() {
					rows[i][2] = "yes"
				}
			}
			a.noteOverride()
			return a.result(c, shown, func() {
				if _, none := registries.Named(""); none != nil {
					a.note("%s", none)
					a.hint(fault.Hint(none))
					return
				}
				a.Out.Table([]string{"NAME", "URL", "LOGGED IN"}, rows)
			})
		}),
	}
}
