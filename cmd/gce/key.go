package main

import (
	"context"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/service/keys"
)

type keyAddOptions struct {
	name string
	role string
	json bool
}

func (c *commandLine) keyAdd() *command {
	var opts keyAddOptions
	return &command{
		name:    "add",
		summary: "Make a permanent key for the service",
		description: "A read key may only read, a run key may also run and stop packages, and an admin key\n" +
			"may also change them. The key is printed once; gce keeps only its hash.",
		examples: []string{"gce key add editor --role run"},
		args:     []argument{required("NAME", anyText, &opts.name)},
		flags: []cli.Flag{
			stringFlag(&opts.role, "role", "", "give it the `ROLE` read, run or admin"),
			jsonFlag(&opts.json),
		},
		run: func(context.Context) error { return c.addKey(opts) },
	}
}

func (c *commandLine) addKey(opts keyAddOptions) error {
	role := keys.Role(opts.role)
	if !role.Valid() {
		return c.usageError("--role must be read, run or admin")
	}
	dir, err := home.Find("")
	if err != nil {
		return err
	}
	key, secret, err := keys.Add(dir, opts.name, role)
	if err != nil {
		return err
	}

	result := map[string]any{"name": key.Name, "role": key.Role, "key": secret}
	err = c.printResult(opts.json, result, func() { c.Out.Line("%s", secret) })
	c.note("save it now: it cannot be shown again")
	return err
}

func (c *commandLine) keyList() *command {
	var asJSON bool
	return &command{
		name:     "list",
		summary:  "List the service's permanent keys",
		examples: []string{"gce key list"},
		flags:    []cli.Flag{jsonFlag(&asJSON)},
		run:      func(context.Context) error { return c.listKeys(asJSON) },
	}
}

func (c *commandLine) listKeys(asJSON bool) error {
	dir, err := home.Find("")
	if err != nil {
		return err
	}
	all, err := keys.List(dir)
	if err != nil {
		return err
	}
	for _, key := range all {
		if !key.Role.Valid() { // someone has edited the file
			c.warn("the key %s has no rights, because %q is not a role", key.Name, key.Role)
			c.hint("write read, run or admin in " + dir.Keys())
		}
	}
	for i := range all {
		all[i].Hash = ""
	}

	if asJSON {
		return c.Out.JSON(all)
	}
	if len(all) == 0 {
		c.note("there are no keys yet")
		c.hint("make one with `gce key add NAME --role run`")
		return nil
	}
	var rows [][]string
	for _, key := range all {
		rows = append(rows, []string{key.Name, string(key.Role), key.Created.Format(time.DateOnly)})
	}
	c.Out.Table([]string{"NAME", "ROLE", "CREATED"}, rows)
	return nil
}

type keyRevokeOptions struct {
	name string
	json bool
}

func (c *commandLine) keyRevoke() *command {
	var opts keyRevokeOptions
	return &command{
		name:     "revoke",
		summary:  "Revoke a key and its tokens, and close its sockets",
		examples: []string{"gce key revoke editor"},
		args:     []argument{required("NAME", keyName, &opts.name)},
		flags:    []cli.Flag{jsonFlag(&opts.json)},
		run:      func(context.Context) error { return c.revokeKey(opts) },
	}
}

func (c *commandLine) revokeKey(opts keyRevokeOptions) error {
	dir, err := home.Find("")
	if err != nil {
		return err
	}
	key, err := keys.Revoke(dir, opts.name)
	if err != nil {
		return err
	}
	key.Hash = ""
	return c.printResult(opts.json, key, func() { c.Out.Line("revoked %s", key.Name) })
}
