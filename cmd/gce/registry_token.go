package main

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/registry/global"
)

func (c *commandLine) registryToken() *command {
	return group("token", "Manage the tokens of a registry that you run",
		c.registryTokenAdd(), c.registryTokenList(), c.registryTokenRevoke())
}

type tokenListOptions struct {
	db   optionalString
	json bool
}

func (c *commandLine) registryTokenList() *command {
	var opts tokenListOptions
	return &command{
		name:        "list",
		summary:     "List the tokens, without their secrets",
		description: "The last use may be a minute behind. A token that has expired is listed until it\nis revoked.",
		examples:    []string{"gce registry token list"},
		flags:       []cli.Flag{dbFlag(&opts.db), jsonFlag(&opts.json)},
		run:         func(ctx context.Context) error { return c.listTokens(ctx, opts) },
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
		c.note("the registry database has no tokens; --db names another")
		c.hint("make one with `gce registry token add ACCOUNT`")
		return nil
	}
	var rows [][]string
	for _, token := range tokens {
		rows = append(rows, tokenCells(token))
	}
	c.Out.Table([]string{"ID", "ACCOUNT", "CREATED", "SCOPE", "PACKAGE", "EXPIRES", "LAST USED", "LABEL"}, rows)
	return nil
}

func tokenCells(token global.Token) []string {
	expires := timeCell(token.Expires, "never")
	if token.Caller().Expired() {
		expires += " (expired)"
	}
	return []string{
		token.ID, token.Account, timeCell(token.Created, ""), string(token.Scope), cmp.Or(token.Package, "*"),
		expires, timeCell(token.LastUsed, "-"), token.Label,
	}
}

func timeCell(t time.Time, ifZero string) string {
	if t.IsZero() {
		return ifZero
	}
	return t.UTC().Format(time.RFC3339)
}

func (c *commandLine) readTokens(ctx context.Context, db optionalString) ([]global.Token, error) {
	store, err := c.openStore(ctx, db, global.OpenExisting)
	if isUnusedDefault(db, err) {
		return []global.Token{}, nil
	}
	if err != nil {
		return nil, err
	}
	defer store.Close()
	return store.Tokens(ctx)
}

type tokenRevokeOptions struct {
	token string // its id or its secret
	db    optionalString
	json  bool
}

func (c *commandLine) registryTokenRevoke() *command {
	var opts tokenRevokeOptions
	return &command{
		name:    "revoke",
		summary: "Revoke a token immediately, on every server",
		description: "TOKEN is an id from `gce registry token list`, or the token itself, as found in a\n" +
			"leak. The account keeps its packages, and `gce registry audit` shows what the\ntoken wrote.",
		examples: []string{"gce registry token revoke 5f0c2a9e41b7"},
		args:     []argument{required("TOKEN", anyText, &opts.token)},
		flags:    []cli.Flag{dbFlag(&opts.db), jsonFlag(&opts.json)},
		run:      func(ctx context.Context) error { return c.revokeToken(ctx, opts) },
	}
}

func (c *commandLine) revokeToken(ctx context.Context, opts tokenRevokeOptions) error {
	store, err := c.openStore(ctx, opts.db, global.OpenExisting)
	if err != nil {
		return err
	}
	defer store.Close()

	id := global.TokenID(strings.TrimSpace(opts.token))
	if err := store.RevokeToken(ctx, id); err != nil {
		return err
	}
	return c.printResult(opts.json, map[string]string{"id": id}, func() { c.Out.Line("revoked %s", id) })
}
