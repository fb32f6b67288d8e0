package main

import (
	"context"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/global"
)

type tokenAddOptions struct {
	account string
	label   string
	scope   optionalString
	glob    optionalString
	expires optionalString
	db      optionalString
	json    bool
}

func (c *commandLine) registryTokenAdd() *command {
	var opts tokenAddOptions
	return &command{
		name:    "add",
		summary: "Make a token for an account",
		description: "The token is shown this once: the registry keeps only its hash. An account needs\n" +
			"no other setting up, and may have several tokens. --package limits what the token\n" +
			"changes, and on a private registry also what it reads.",
		examples: []string{
			"gce registry token add acme",
			"gce registry token add ci --label builds --package 'acme-*' --expires 90d",
			"gce registry token add staff --scope read",
		},
		args: []argument{required("ACCOUNT", anyText, &opts.account)},
		flags: []cli.Flag{
			stringFlag(&opts.label, "label", "", "a `TEXT` that says what the token is for"),
			optionalFlag(&opts.scope, "scope", "the token's `SCOPE`, read or publish (default publish)"),
			optionalFlag(&opts.glob, "package", "limit the token to the packages whose names match `GLOB`"),
			optionalFlag(&opts.expires, "expires", "make the token expire after `DURATION`, such as 90d or 12h"),
			dbFlag(&opts.db), jsonFlag(&opts.json),
		},
		run: func(ctx context.Context) error { return c.addToken(ctx, opts) },
	}
}

func (c *commandLine) addToken(ctx context.Context, opts tokenAddOptions) error {
	tokenOptions, err := c.tokenOptions(opts)
	if err != nil {
		return err
	}
	store, err := c.openStore(ctx, opts.db, global.Open)
	if err != nil {
		return err
	}
	defer store.Close()
	c.noteIfCreated(store)

	secret, err := store.CreateToken(ctx, opts.account, tokenOptions)
	if err != nil {
		return err
	}
	if opts.json {
		result := map[string]string{"account": headerfile.Key(opts.account), "token": secret, "id": global.TokenID(secret)}
		return c.Out.JSON(result)
	}
	c.Out.Line("%s", secret)
	c.note("this token is not shown again; its holder stores it with `gce registry login`")
	return nil
}

// tokenOptions checks the flags. An empty limit is most likely an unset variable, and must not give a token with none.
func (c *commandLine) tokenOptions(opts tokenAddOptions) (global.TokenOptions, error) {
	if opts.scope.given && opts.scope.value == "" {
		return global.TokenOptions{}, c.usageError("--scope is empty")
	}
	if opts.glob.given && opts.glob.value == "" {
		return global.TokenOptions{}, c.usageError("--package is empty")
	}
	expires, err := c.tokenExpiry(opts.expires)
	if err != nil {
		return global.TokenOptions{}, err
	}
	options := global.TokenOptions{
		Label: opts.label, Scope: global.TokenScope(opts.scope.value), Package: opts.glob.value, Expires: expires,
	}
	if err := options.Check(); err != nil {
		return global.TokenOptions{}, c.usageError("--%w", err)
	}
	return options, nil
}

func (c *commandLine) tokenExpiry(flag optionalString) (time.Time, error) {
	if !flag.given {
		return time.Time{}, nil
	}
	lifetime, err := units.ParseDuration(flag.value)
	if err != nil {
		return time.Time{}, c.usageError("--expires: %w", err)
	}
	if lifetime < time.Second {
		return time.Time{}, c.usageError("--expires is less than a second; leave it out for a token that does not expire")
	}
	return time.Now().Add(lifetime), nil
}
