package main

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry/global"
)

func (c *commandLine) registryToken() *command {
	return group("token", "Say who may publish to a registry that you run",
		c.registryTokenAdd(), c.registryTokenList(), c.registryTokenRevoke())
}

type tokenAddOptions struct {
	account string
	db      optionalString
	json    bool
}

func (c *commandLine) registryTokenAdd() *command {
	var opts tokenAddOptions
	return &command{
		name:    "add",
		summary: "Make a token for an account",
		description: "The token is shown this once: the registry keeps only its hash. An account needs\n" +
			"no other setting up, and may have several tokens.",
		examples: []string{"gce registry token add acme"},
		args:     []argument{required("ACCOUNT", anyText, &opts.account)},
		flags:    []cli.Flag{dbFlag(&opts.db), jsonFlag(&opts.json)},
		run:      func(ctx context.Context) error { return c.addToken(ctx, opts) },
	}
}

func (c *commandLine) addToken(ctx context.Context, opts tokenAddOptions) error {
	store, err := c.openStore(ctx, opts.db, global.Open)
	if err != nil {
		return err
	}
	defer store.Close()
	c.noteIfCreated(store)

	secret, err := store.AddToken(ctx, opts.account)
	if err != nil {
		return err
	}
	if opts.json {
		return c.Out.JSON(map[string]string{"account": headerfile.Key(opts.account), "token": secret})
	}
	c.Out.Line("%s", secret)
	c.note("this token is not shown again; its holder stores it with `gce registry login`")
	return nil
}

type tokenListOptions struct {
	db   optionalString
	json bool
}

func (c *commandLine) registryTokenList() *command {
	var opts tokenListOptions
	return &command{
		name:     "list",
		summary:  "List the tokens, without their secrets",
		examples: []string{"gce registry token list"},
		flags:    []cli.Flag{dbFlag(&opts.db), jsonFlag(&opts.json)},
		run:      func(ctx context.Context) error { return c.listTokens(ctx, opts) },
	}
}

func (c *commandLine) listTokens(ctx context.Context, opts tokenListOptions) error {
	tokens, err := c.readTokens(ctx, opts.db)
	if err != nil {
		return err
	}
	if opts.json {
		return c.Out.JSON(tokens)
	}
	if len(tokens) == 0 {
		c.note("the registry has no tokens")
		c.hint("make one with `gce registry token add ACCOUNT`")
		return nil
	}
	var rows [][]string
	for _, token := range tokens {
		rows = append(rows, []string{token.ID, token.Account, token.Created.UTC().Format(time.RFC3339)})
	}
	c.Out.Table([]string{"ID", "ACCOUNT", "CREATED"}, rows)
	return nil
}

func (c *commandLine) readTokens(ctx context.Context, db optionalString) ([]global.Token, error) {
	store, err := c.openStore(ctx, db, global.OpenExisting)
	isDefault := db.or(os.Getenv("GCE_DB")) == ""
	if isDefault && errors.Is(err, global.ErrNotFound) {
		return []global.Token{}, nil // nothing was mistyped: the home's own registry has not been needed yet
	}
	if err != nil {
		return nil, err
	}
	defer store.Close()
	return store.Tokens(ctx)
}

type tokenRevokeOptions struct {
	id   string
	db   optionalString
	json bool
}

func (c *commandLine) registryTokenRevoke() *command {
	var opts tokenRevokeOptions
	return &command{
		name:        "revoke",
		summary:     "End a token, at once and on every server",
		description: "`gce registry token list` shows the ids. The account keeps its packages.",
		examples:    []string{"gce registry token revoke 5f0c2a9e41b7"},
		args:        []argument{required("ID", anyText, &opts.id)},
		flags:       []cli.Flag{dbFlag(&opts.db), jsonFlag(&opts.json)},
		run:         func(ctx context.Context) error { return c.revokeToken(ctx, opts) },
	}
}

func (c *commandLine) revokeToken(ctx context.Context, opts tokenRevokeOptions) error {
	store, err := c.openStore(ctx, opts.db, global.OpenExisting)
	if err != nil {
		return err
	}
	defer store.Close()

	if err := store.RevokeToken(ctx, opts.id); err != nil {
		return err
	}
	return c.printResult(opts.json, map[string]string{"id": opts.id}, func() { c.Out.Line("revoked %s", opts.id) })
}
