package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry/global"
)

func (a *app) registryTransfer() *cli.Command {
	return &cli.Command{
		Name:        "transfer",
		Usage:       "Give a package's name to another account",
		ArgsUsage:   "NAME ACCOUNT",
		Description: "Its versions stay as they are. From now on only that account may publish or yank it.",
		UsageText:   "gce registry transfer wordfind acme",
		Flags:       []cli.Flag{dbFlag(), jsonFlag()},
		Action: withStore(openExistingStore, func(c *cli.Context, store *global.Store) error {
			name, account := c.Args().Get(0), headerfile.Key(c.Args().Get(1))
			tokens, err := store.Tokens(c.Context)
			if err != nil {
				return err
			}
			if err := store.Transfer(c.Context, name, account); err != nil {
				return err
			}
			if !slices.ContainsFunc(tokens, func(token global.Token) bool { return token.Account == account }) {
				a.warn("%s has no token, so nobody can publish %s", account, name)
				a.hint("check the spelling, or make one with `gce registry token add " + account + "`")
			}
			return a.result(c, map[string]string{"name": name, "owner": account}, func() {
				a.Out.Line("%s now belongs to %s", name, account)
			})
		}),
	}
}
