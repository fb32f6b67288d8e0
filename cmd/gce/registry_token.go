package main

import (
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry/global"
)

func (a *app) registryToken() *cli.Command {
	return group("token", "Say who may publish to a registry that you run",
		a.registryTokenAdd(), a.registryTokenList(), a.registryTokenRevoke())
}

func (a *app) registryTokenAdd() *cli.Command {
	return &cli.Command{
		Name:      "add",
		Usage:     "Make a token for an account",
		ArgsUsage: "ACCOUNT",
		Description: "The token is shown this once: the registry keeps only its hash. An account needs\n" +
			"no other setting up, and may have several tokens.",
		UsageText: "gce registry token add acme",
		Flags:     []cli.Flag{dbFlag(), jsonFlag()},
		Action: withStore(global.Open, func(c *cli.Context, store *global.Store) error {
			account := c.Args().First()
			secret, err := store.AddToken(c.Context, account)
			if err != nil {
				return err
			}
			return a.result(c, map[string]string{"account": headerfile.Key(account), "token": secret}, func() {
				a.Out.Line("%s", secret)
				a.note("this token is not shown again; its holder stores it with `gce registry login`")
			})
		}),
	}
}

func (a *app) registryTokenList() *cli.Command {
	return &cli.Command{
		Name:      "list",
		Usage:     "List the tokens, without their secrets",
		UsageText: "gce registry token list",
		Flags:     []cli.Flag{dbFlag(), jsonFlag()},
		Action: withStore(openUnlessMistyped, func(c *cli.Context, store *global.Store) error {
			tokens, err := store.Tokens(c.Context)
			if err != nil {
				return err
			}
			return a.result(c, tokens, func() { a.printTokens(tokens) })
		}),
	}
}

func (a *app) printTokens(tokens []global.Token) {
	if len(tokens) == 0 {
		a.note("the registry has no tokens")
		a.hint("make one with `gce registry token add ACCOUNT`")
		return
	}
	var rows [][]string
	for _, token := range tokens {
		rows = append(rows, []string{token.ID, token.Account, token.Created.UTC().Format(time.RFC3339)})
	}
	a.Out.Table([]string{"ID", "ACCOUNT", "CREATED"}, rows)
}

func (a *app) registryTokenRevoke() *cli.Command {
	return &cli.Command{
		Name:        "revoke",
		Usage:       "End a token, at once and on every server",
		ArgsUsage:   "ID",
		Description: "`gce registry token list` shows the ids. The account keeps its packages.",
		UsageText:   "gce registry token revoke 5f0c2a9e41b7",
		Flags:       []cli.Flag{dbFlag(), jsonFlag()},
		Action: withStore(openExistingStore, func(c *cli.Context, store *global.Store) error {
			id := c.Args().First()
			if err := store.RevokeToken(c.Context, id); err != nil {
				return err
			}
			return a.result(c, map[string]string{"id": id}, func() { a.Out.Line("revoked %s", id) })
		}),
	}
}
