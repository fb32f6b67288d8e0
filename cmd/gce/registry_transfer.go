package main

import (
	"context"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry/global"
)

type transferOptions struct {
	name    string
	account string
	db      optionalString
	json    bool
}

func (c *commandLine) registryTransfer() *command {
	var opts transferOptions
	return &command{
		name:    "transfer",
		summary: "Give a package's name to another account",
		description: "Its versions stay as they are, and the account becomes its only owner. Its chain\n" +
			"of signatures starts afresh, so a transfer to the same account replaces a lost key.",
		examples: []string{"gce registry transfer wordfind acme"},
		args:     []argument{required("NAME", anyText, &opts.name), required("ACCOUNT", anyText, &opts.account)},
		flags:    []cli.Flag{dbFlag(&opts.db), jsonFlag(&opts.json)},
		run:      func(ctx context.Context) error { return c.transferPackage(ctx, opts) },
	}
}

func (c *commandLine) transferPackage(ctx context.Context, opts transferOptions) error {
	store, err := c.openStore(ctx, opts.db, global.OpenExisting)
	if err != nil {
		return err
	}
	defer store.Close()

	tokens, err := store.Tokens(ctx)
	if err != nil {
		return err
	}
	chain, err := store.Chain(ctx, opts.name)
	if err != nil {
		return err
	}
	account := headerfile.Key(opts.account)
	if err := store.Transfer(ctx, opts.name, account); err != nil {
		return err
	}

	if len(chain) > 0 {
		c.note("%s starts a new chain of signatures, so users who have it will be asked for consent at its next release",
			opts.name)
	}
	hasToken := slices.ContainsFunc(tokens, func(token global.Token) bool { return token.Account == account })
	if !hasToken {
		c.warn("%s has no token, so nobody can publish %s", account, opts.name)
		c.hint("check the spelling, or make one with `gce registry token add " + account + "`")
	}
	result := map[string]string{"name": opts.name, "owner": account}
	return c.printResult(opts.json, result, func() { c.Out.Line("%s now belongs to %s", opts.name, account) })
}
