package main

import (
	"context"
	"errors"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry/global"
)

type loginOptions struct {
	name optionalString
	json bool
}

func (c *commandLine) registryLogin() *command {
	var opts loginOptions
	return &command{
		name:    "login",
		summary: "Store your token for a registry",
		description: "The token is read from stdin, so that it shows in no history and no list of\n" +
			"processes. NAME may be left out if you have one registry. A token that the registry\n" +
			"refuses is not stored; if the registry cannot be asked, it is stored with a note.",
		examples: []string{"gce registry login acme", "gce registry login acme < token.txt"},
		args:     []argument{optional("NAME", registryName, &opts.name)},
		flags:    []cli.Flag{jsonFlag(&opts.json)},
		run:      func(ctx context.Context) error { return c.logIn(ctx, opts) },
	}
}

func (c *commandLine) logIn(ctx context.Context, opts loginOptions) error {
	dir, err := home.Find("")
	if err != nil {
		return err
	}
	registries, err := global.ListedRegistries(string(dir))
	if err != nil {
		return err
	}
	c.noteOverride()
	if opts.name.value == "" && len(registries) > 1 { // a guess could hand the token to the wrong one
		return c.usageError("you have several registries, so %s needs a NAME", c.current.path()).
			WithHint("`gce registry list` shows them")
	}
	client, err := registries.Named(opts.name.value)
	if err != nil {
		return err
	}
	c.warnIfCleartext(client)

	token, err := c.askToken(ctx, client)
	if err != nil {
		return err
	}
	login, err := manager.LogIn(ctx, string(dir), client, token)
	if err != nil {
		return err
	}
	if login.Unchecked != nil {
		c.note("the token could not be checked, as %v", login.Unchecked)
	}
	result := shownRegistry{Name: client.Name, URL: client.URL(), LoggedIn: true}
	return c.printResult(opts.json, result, func() {
		c.Out.Line("stored the token for %s", client)
		if login.Account != "" {
			c.note("it is a token of the account %s", login.Account)
		}
	})
}

func (c *commandLine) askToken(ctx context.Context, client *global.Client) (string, error) {
	token, err := c.AskSecret(ctx, "Token for "+client.String()+":")
	inputEnded := errors.Is(err, io.EOF)
	if inputEnded && c.Interactive() { // while the echo is off, Ctrl-C is a key and not a signal
		return "", exitStatus(exitInterrupted)
	}
	if err != nil && !inputEnded {
		return "", err
	}
	if token == "" {
		return "", fault.Errorf("no token was given on stdin").
			WithHint("the registry's operator makes one with `gce registry token add ACCOUNT`")
	}
	return token, nil
}
