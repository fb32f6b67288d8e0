package main

import (
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/service/keys"
)

func (a *app) keyAdd() *cli.Command {
	return &cli.Command{
		Name:      "add",
		Usage:     "Make a lasting key for the service",
		ArgsUsage: "NAME",
		Description: "A read key may look, a run key may also run and stop packages, and an admin key\n" +
			"may also change them. The key is printed once; gce keeps only its hash.",
		UsageText: "gce key add editor --role run",
		Flags:     []cli.Flag{&cli.StringFlag{Name: "role", Usage: "give it the `ROLE` read, run or admin"}, jsonFlag()},
		Action: withHomePath(func(c *cli.Context, dir string) error {
			role := keys.Role(c.String("role"))
			if !role.Valid() {
				return usageError(c.App.Name, "--role must be read, run or admin")
			}
			key, secret, err := keys.Add(home.Dir(dir), c.Args().First(), role)
			if err != nil {
				return err
			}
			defer a.note("keep it now: it cannot be shown again")
			return a.result(c, map[string]any{"name": key.Name, "role": key.Role, "key": secret}, func() { a.Out.Line("%s", secret) })
		}),
	}
}

func (a *app) keyList() *cli.Command {
	return &cli.Command{
		Name:      "list",
		Usage:     "List the service's lasting keys",
		UsageText: "gce key list",
		Flags:     []cli.Flag{jsonFlag()},
		Action: withHomePath(func(c *cli.Context, dir string) error {
			all, err := keys.List(home.Dir(dir))
			if err != nil {
				return err
			}
			rows := make([][]string, len(all))
			for i, key := range all {
				all[i].Hash, rows[i] = "", []string{key.Name, string(key.Role), key.Created.Format(time.DateOnly)}
			}
			return a.result(c, all, func() {
				if len(rows) > 0 {
					a.Out.Table([]string{"NAME", "ROLE", "CREATED"}, rows)
					return
				}
				a.note("there are no keys yet")
				a.hint("make one with `gce key add NAME --role run`")
			})
		}),
	}
}

func (a *app) keyRevoke() *cli.Command {
	return &cli.Command{
		Name:      "revoke",
		Usage:     "End a key, with its tokens and sockets",
		ArgsUsage: "NAME",
		UsageText: "gce key revoke editor",
		Flags:     []cli.Flag{jsonFlag()},
		Action: withHomePath(func(c *cli.Context, dir string) error {
			key, err := keys.Revoke(home.Dir(dir), c.Args().First())
			if err != nil {
				return err
			}
			key.Hash = ""
			return a.result(c, key, func() { a.Out.Line("revoked %s", key.Name) })
		}),
	}
}
