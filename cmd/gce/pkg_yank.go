package main

import (
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry/global"
)

func (a *app) pkgYank() *cli.Command {
	return &cli.Command{
		Name:        "yank",
		Usage:       "Keep a published version from being chosen",
		ArgsUsage:   "NAME@VERSION",
		Description: "The version stays in the registry, and still installs from a lock file.",
		UsageText:   "gce pkg yank greeter@1.0.1\ngce pkg yank greeter@1.0.1 --undo",
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "undo", Usage: "let the version be chosen again"},
			registryFlag("yank in the registry `NAME`, not in the first that has the package"), yesFlag(), jsonFlag(),
		},
		Action: withRegistries(func(c *cli.Context, registries global.Registries) error {
			name, typed, _ := strings.Cut(c.Args().First(), "@")
			version, err := headerfile.CanonicalVersion(typed)
			if err != nil {
				return usageError(c.App.Name, "%q does not name one version", c.Args().First()).
					WithHint("for example: gce pkg yank greeter@1.0.1")
			}
			p, client, err := registries.Package(c.Context, name)
			if err != nil {
				return err
			}
			if err := a.readyToWrite(client); err != nil {
				return err
			}
			yanked, ask, done := true, "Yank", "yanked"
			if c.Bool("undo") {
				yanked, ask, done = false, "Restore", "restored"
			}
			if err := a.confirm(c, ask+" "+p.Name+" "+version+" in "+client.String()+"?", true); err != nil {
				return err
			}
			if err := client.Yank(c.Context, p.Name, version, yanked); err != nil {
				return err
			}
			result := map[string]any{"name": p.Name, "version": version, "registry": client.Name, "yanked": yanked}
			return a.result(c, result, func() { a.Out.Line("%s %s %s in %s", done, p.Name, version, client) })
		}),
	}
}
