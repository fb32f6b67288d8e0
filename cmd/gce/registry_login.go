package main

import (
	"errors"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
)

func (a *app) registryLogin() *cli.Command {
	return &cli.Command{
		Name:      "login",
		Usage:     "Store your token for a registry",
		ArgsUsage: "[NAME]",
		Description: "The token is read from stdin, so that it shows in no history and no list of\n" +
			"processes. NAME may be left out if you have one registry.",
		UsageText: "gce registry login acme\ngce registry login acme < token.txt",
		Flags:     []cli.Flag{jsonFlag()},
		Action: withHomePath(func(c *cli.Context, home string) error {
			registries, err := global.ListedRegistries(home)
			if err != nil {
				return err
			}
			name := c.Args().First()
			if name == "" && len(registries) > 1 { // a guess could hand the token to the wrong one
				return usageError(c.App.Name, "you have several registries, so %s needs a NAME", c.App.Name).
					WithHint("`gce registry list` shows them")
			}
			client, err := registries.Named(name)
			if err != nil {
				return err
			}
			a.warnOfCleartext(client)
			a.noteOverride()
			token, err := a.AskSecret(c.Context, "Token for "+client.String()+":")
			switch ended := errors.Is(err, io.EOF); {
			case ended && a.Interactive(): // while the echo is off, Ctrl-C is a key and not a signal
				return exitStatus(exitInterrupted)
			case err != nil && !ended:
				return err
			case token == "":
				return fault.Errorf("no token was given on stdin").
					WithHint("the registry's operator makes one with `gce registry token add ACCOUNT`")
			}
			if err := global.SetToken(home, client.Name, token); err != nil {
				return err
			}
			return a.result(c, shownRegistry{Name: client.Name, URL: client.URL(), LoggedIn: true}, func() {
				a.Out.Line("stored the token for %s", client)
			})
		}),
	}
}
