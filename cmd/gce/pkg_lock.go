package main

import (
	"context"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/registry"
)

type lockOptions struct {
	target string // NAME[@VERSION]
	reason string
	owner  string
	json   bool
}

func (c *commandLine) pkgLock() *command {
	var opts lockOptions
	return &command{
		name:    "lock",
		summary: "Keep a package from being removed",
		description: "The lock is on one version, by default the current one, and lasts until you unlock it.\n" +
			"It does not hold updates back: they leave the locked version's files in place.",
		examples: []string{`gce pkg lock wordfind --reason "the release script runs it"`},
		args:     []argument{required("NAME[@VERSION]", packageName, &opts.target)},
		flags: []cli.Flag{
			stringFlag(&opts.reason, "reason", "", "record `TEXT` as the reason for the lock"),
			stringFlag(&opts.owner, "owner", "user", "hold the lock as `NAME`"),
			jsonFlag(&opts.json),
		},
		run: func(ctx context.Context) error { return c.lockPackage(ctx, opts) },
	}
}

// lockWithHandle is a new lock as --json prints it. Only its holder is told the handle.
type lockWithHandle struct {
	registry.Lock
	Handle string `json:"handle"`
}

func (c *commandLine) lockPackage(ctx context.Context, opts lockOptions) error {
	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	name, version, _ := strings.Cut(opts.target, "@")
	lock, err := core.manager.Lock(ctx, registry.Lock{Package: name, Version: version, Owner: opts.owner, Reason: opts.reason})
	if err != nil {
		return err
	}
	if opts.json {
		return c.Out.JSON(lockWithHandle{Lock: lock, Handle: lock.Handle})
	}
	c.Out.Line("locked %s %s", lock.Package, lock.Version)
	return nil
}

type unlockOptions struct {
	target string // NAME[@VERSION]
	json   bool
}

func (c *commandLine) pkgUnlock() *command {
	var opts unlockOptions
	return &command{
		name:        "unlock",
		summary:     "Remove the locks on a package",
		description: "That includes locks that front ends hold.",
		examples:    []string{"gce pkg unlock wordfind"},
		args:        []argument{required("NAME[@VERSION]", packageName, &opts.target)},
		flags:       []cli.Flag{jsonFlag(&opts.json)},
		run:         func(ctx context.Context) error { return c.unlockPackage(ctx, opts) },
	}
}

func (c *commandLine) unlockPackage(ctx context.Context, opts unlockOptions) error {
	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	name, version, _ := strings.Cut(opts.target, "@")
	lifted, err := core.manager.UnlockPackage(ctx, name, version)
	if err != nil {
		return err
	}
	if opts.json {
		return c.Out.JSON(lifted)
	}
	for _, lock := range lifted {
		c.Out.Line("unlocked %s %s", lock.Package, lock.Version)
	}
	return nil
}
